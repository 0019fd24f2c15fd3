// The whole C++ layer for writing marfa plugins. Start reading at sdk/plugin.hpp.
#pragma once

#include <marfa/sdk/atmosphere.hpp>
#include <marfa/sdk/broadening.hpp>
#include <marfa/sdk/chi.hpp>
#include <marfa/sdk/constants.hpp>
#include <marfa/sdk/continuum.hpp>
#include <marfa/sdk/factored_shape.hpp>
#include <marfa/sdk/instrument.hpp>
#include <marfa/sdk/intensity.hpp>
#include <marfa/sdk/isotopologues.hpp>
#include <marfa/sdk/labels.hpp>
#include <marfa/sdk/line_mixing.hpp>
#include <marfa/sdk/reader.hpp>
#include <marfa/sdk/scalar_shape.hpp>
#include <marfa/sdk/shape.hpp>
#include <marfa/sdk/tips.hpp>
#include <marfa/sdk/writer.hpp>

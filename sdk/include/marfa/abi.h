/* The whole C ABI of marfa plugins. Start reading at abi/plugin.h. */
#ifndef MARFA_ABI_H
#define MARFA_ABI_H

#include <marfa/abi/atmosphere.h>
#include <marfa/abi/broadening.h>
#include <marfa/abi/broadening_mixture.h>
#include <marfa/abi/chi.h>
#include <marfa/abi/continuum.h>
#include <marfa/abi/instrument.h>
#include <marfa/abi/intensity.h>
#include <marfa/abi/isotopologues.h>
#include <marfa/abi/labels.h>
#include <marfa/abi/line_mixing.h>
#include <marfa/abi/plugin.h>
#include <marfa/abi/reader.h>
#include <marfa/abi/reader_files.h>
#include <marfa/abi/shape.h>
#include <marfa/abi/shape_derivative.h>
#include <marfa/abi/shape_detail.h>
#include <marfa/abi/shape_factor.h>
#include <marfa/abi/shape_speed.h>
#include <marfa/abi/tips.h>
#include <marfa/abi/writer.h>
#include <marfa/abi/writer_derivatives.h>

#endif

// Makes the bundled cairo draw with the bundled font, since the system may have none. The linker
// sends libmarfa_results' choice of a font through here. This copy of fontconfig is private to that
// library, so the rest of the process does not notice.
// NOLINTBEGIN(bugprone-reserved-identifier): the linker fixes these names
#define _GNU_SOURCE

#include <cairo/cairo.h>
#include <dlfcn.h>
#include <fontconfig/fontconfig.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

static pthread_once_t once = PTHREAD_ONCE_INIT;

static void use_bundled_font(void) {
    Dl_info library;
    dladdr(&once, &library);
    const int length = (int)(strrchr(library.dli_fname, '/') - library.dli_fname);
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s/../share/marfa/fonts/LiberationSans-Regular.ttf", length,
             library.dli_fname);
    FcConfig* config = FcConfigCreate();
    FcConfigSetRescanInterval(config, 0);
    if (FcConfigAppFontAddFile(config, (const FcChar8*)path)) {
        FcConfigSetCurrent(config);
    }
    FcConfigDestroy(config);
}

__typeof__(cairo_select_font_face) __real_cairo_select_font_face;

void __wrap_cairo_select_font_face(cairo_t* context, const char* family, cairo_font_slant_t slant,
                                   cairo_font_weight_t weight) {
    pthread_once(&once, use_bundled_font);
    __real_cairo_select_font_face(context, family, slant, weight);
}

// NOLINTEND(bugprone-reserved-identifier)

/* The plugin library writer_picture.so. Its code is in libmarfa_results: see picture.cpp. */
#include <marfa/abi/plugin.h>

const marfa_library* marfa_picture_plugins(void);

const marfa_library* marfa_plugin_entry(void) {
    return marfa_picture_plugins();
}

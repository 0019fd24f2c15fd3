// Debian's static libraries are compiled for programs, and so expect the variables stdin, stdout
// and stderr to be in the same file as themselves. With these copies they can go into a library.
// NOLINTBEGIN(bugprone-reserved-identifier): the linker fixes these names
#include <stdio.h>

extern FILE *__real_stdin, *__real_stdout, *__real_stderr;
FILE *__wrap_stdin, *__wrap_stdout, *__wrap_stderr;

__attribute__((constructor(101))) static void copy_streams(void) {
    __wrap_stdin = __real_stdin;
    __wrap_stdout = __real_stdout;
    __wrap_stderr = __real_stderr;
}

// NOLINTEND(bugprone-reserved-identifier)

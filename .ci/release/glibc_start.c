// Before 2.34, glibc leaves it to a program to run its own constructors, through an argument of
// __libc_start_main that newer start-up code no longer passes. Every version honours it.
// NOLINTBEGIN(bugprone-reserved-identifier): the linker fixes these names

typedef int Main(int, char**, char**);
typedef void Constructor(int, char**, char**);

extern Constructor* __init_array_start[];
extern Constructor* __init_array_end[];

int __real___libc_start_main(Main*, int, char**, Constructor*, void*, void*, void*);

static void construct(int count, char** words, char** environment) {
    for (Constructor** next = __init_array_start; next != __init_array_end; ++next) {
        (*next)(count, words, environment);
    }
}

int __wrap___libc_start_main(Main* main_function, int count, char** words, Constructor* none,
                             void* at_exit, void* loader_at_exit, void* stack_end) {
    (void)none;
    return __real___libc_start_main(main_function, count, words, construct, at_exit, loader_at_exit,
                                    stack_end);
}

// NOLINTEND(bugprone-reserved-identifier)

// What glibc has gained since 2.28, as far as marfa and its libraries use it. For x86-64.
// glibc fixes these names.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)
#define _GNU_SOURCE

#include <cpuid.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/platform/x86.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

// Always safe: reference counts are then atomic, as they were before this variable existed.
char __libc_single_threaded = 0;

// These were inline functions until 2.33. The kernel's struct is the same as glibc's.
#define DEFINE_STAT(suffix)                                                                     \
    int fstatat##suffix(int folder, const char* path, struct stat##suffix* status, int flags) { \
        return (int)syscall(SYS_newfstatat, folder, path, status, flags);                       \
    }                                                                                           \
    int stat##suffix(const char* path, struct stat##suffix* status) {                           \
        return fstatat##suffix(AT_FDCWD, path, status, 0);                                      \
    }                                                                                           \
    int lstat##suffix(const char* path, struct stat##suffix* status) {                          \
        return fstatat##suffix(AT_FDCWD, path, status, AT_SYMLINK_NOFOLLOW);                    \
    }                                                                                           \
    int fstat##suffix(int file, struct stat##suffix* status) {                                  \
        return (int)syscall(SYS_fstat, file, status);                                           \
    }
DEFINE_STAT()
DEFINE_STAT(64)

void arc4random_buf(void* buffer, size_t size) {
    for (size_t done = 0; done < size;) {
        const ssize_t count = getrandom((char*)buffer + done, size - done, 0);
        if (count < 0 && errno != EINTR) {
            abort();
        }
        done += count > 0 ? count : 0;
    }
}

// libstdc++ reads its clock again after the wait, so a change of the date cannot end one early.
int pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
                           const struct timespec* deadline) {
    __typeof__(pthread_cond_clockwait)* own = dlsym(RTLD_DEFAULT, "pthread_cond_clockwait");
    if (own != NULL) {
        return own(condition, mutex, clock, deadline);
    }
    const long second = 1000000000;
    struct timespec now, date;
    clock_gettime(clock, &now);
    clock_gettime(CLOCK_REALTIME, &date);
    const long nanoseconds = date.tv_nsec + deadline->tv_nsec - now.tv_nsec + second;
    date.tv_sec += deadline->tv_sec - now.tv_sec + nanoseconds / second - 1;
    date.tv_nsec = nanoseconds % second;
    return pthread_cond_timedwait(condition, mutex, &date);
}

static struct cpuid_feature leaves[CPUID_INDEX_7 + 1];

// Marks as active the features that marfa/sdk/simd.hpp asks about, if the processor has them and
// the system saves their registers.
static void ask_processor(void) {
    unsigned* first = leaves[CPUID_INDEX_1].cpuid_array;
    unsigned* seventh = leaves[CPUID_INDEX_7].cpuid_array;
    if (!__get_cpuid(1, first, first + 1, first + 2, first + 3) || !(first[2] & bit_OSXSAVE) ||
        !__get_cpuid_count(7, 0, seventh, seventh + 1, seventh + 2, seventh + 3)) {
        return;
    }
    const unsigned avx_state = 0x06, avx512_state = 0xe6;
    unsigned saved = 0;
    __asm__("xgetbv" : "=a"(saved) : "c"(0) : "edx");
    if ((saved & avx_state) == avx_state) {
        leaves[CPUID_INDEX_1].active_array[2] = first[2] & bit_FMA;
        leaves[CPUID_INDEX_7].active_array[1] = seventh[1] & (bit_AVX2 | bit_BMI2);
    }
    if ((saved & avx512_state) == avx512_state) {
        leaves[CPUID_INDEX_7].active_array[1] |=
            seventh[1] & (bit_AVX512F | bit_AVX512VL | bit_AVX512DQ | bit_AVX512BW);
    }
}

const struct cpuid_feature* __x86_get_cpuid_feature_leaf(unsigned leaf) {
    __typeof__(__x86_get_cpuid_feature_leaf)* own =
        dlsym(RTLD_DEFAULT, "__x86_get_cpuid_feature_leaf");
    if (own != NULL) {
        return own(leaf);
    }
    static const struct cpuid_feature none;
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, ask_processor);
    return leaf <= CPUID_INDEX_7 ? &leaves[leaf] : &none;
}

// NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)

// What the linker's --wrap puts in the place of four symbols, in a self-contained build.
#include <stdio.h>

#pragma GCC visibility push(hidden)
FILE* __wrap_stdout;
FILE* __wrap_stderr;
double __wrap_hypot(double x, double y);
void __wrap__ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE(void* condition, void* lock);
#pragma GCC visibility pop

// Debian's static HDF5 is compiled for programs, and reaches the streams as if they lay in the same binary.
extern FILE* __real_stdout;
extern FILE* __real_stderr;

__attribute__((constructor(101))) static void copy_streams(void) {
  __wrap_stdout = __real_stdout;
  __wrap_stderr = __real_stderr;
}

// Only the latest versions of hypot and of std::condition_variable::wait would keep the wheel off RHEL 9. The
// first ones give the same results.
double first_hypot(double x, double y);
void first_wait(void* condition, void* lock);
#ifdef __x86_64__
__asm__(".symver first_hypot, hypot@GLIBC_2.2.5");
#else
__asm__(".symver first_hypot, hypot@GLIBC_2.17");
#endif
__asm__(".symver first_wait, _ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE@GLIBCXX_3.4.11");

double __wrap_hypot(double x, double y) { return first_hypot(x, y); }

void __wrap__ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE(void* condition, void* lock) {
  first_wait(condition, lock);
}

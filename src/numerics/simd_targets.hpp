#pragma once

// Comes before Highway in every file of kernels.
#include <hwy/detect_compiler_arch.h>

// The kernels keep arrays of vectors, which need a fixed size. SSE would add little to the scalar build, and
// the targets newer than AVX-512, which are the bits below it, nothing.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | (HWY_AVX3 - 1) | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

// Every aarch64 processor has NEON, so there is nothing to choose at run time. Left to choose, Highway
// compiles for NEON with AES, which GCC will not inline into an implicit constructor.
#if HWY_ARCH_ARM_A64
#define HWY_COMPILE_ONLY_STATIC
#define TOOLCHAIN_MISS_SYS_AUXV_H
#endif

#include <hwy/aligned_allocator.h>

#pragma once

// Comes before Highway in every file of kernels.
#include <hwy/detect_compiler_arch.h>

// The kernels keep arrays of vectors, which need a fixed size. SSE would add little to the scalar build.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

#include <hwy/aligned_allocator.h>

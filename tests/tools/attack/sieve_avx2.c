/* The sieve for x86-64 processors with AVX2. */
#include "sieve.h"

#ifdef __x86_64__
#define LANES 32
#define SIFT sift_avx2
#define TARGET __attribute__((target("avx2")))
#include "sieve_kernel.h"
#endif

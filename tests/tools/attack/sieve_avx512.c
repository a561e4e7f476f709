/* The sieve for x86-64 processors with AVX-512. */
#include "sieve.h"

#ifdef __x86_64__
#define LANES 64
#define SIFT sift_avx512
#define TARGET __attribute__((target("avx512bw")))
#include "sieve_kernel.h"
#endif

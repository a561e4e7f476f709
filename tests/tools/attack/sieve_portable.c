/* The sieve for any processor. The compiler spells out the vectors where there are none. */
#define LANES 16
#define SIFT sift_portable
#define TARGET
#include "sieve_kernel.h"

// Part of both interpreters' `llimits.h`.

// For a function that the interpreter's loop calls often. That loop is too large for the compiler to add to by choice.
#ifdef __GNUC__
#define PB_INLINE inline __attribute__((always_inline))
#else
#define PB_INLINE inline
#endif

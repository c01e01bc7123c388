// Preloaded in front of ELPA. Each call ends the process, with the exit code that ELPA would give.
#include <stdlib.h>

// As in a build for GPUs, on a node without one.
void elpa_eigenvectors_double(void) { exit(1); }
void elpa_eigenvectors_double_complex(void) { exit(1); }
void elpa_eigenvalues_double(void) { exit(1); }
void elpa_eigenvalues_double_complex(void) { exit(1); }

#ifdef STOPS
// As a Fortran `stop`.
void elpa_setup(void) { exit(0); }
#endif

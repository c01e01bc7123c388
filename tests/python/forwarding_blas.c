// Preloaded in the place of FlexiBLAS, which loads a BLAS as a plug-in, and forwards its products
// and its count of threads, but nothing that tells how it is threaded.
#include <dlfcn.h>

static void* backend(const char* name) {
  return dlsym(dlopen("libopenblas.so.0", RTLD_NOW | RTLD_LOCAL), name);
}

void flexiblas_get_version(int* major, int* minor, int* patch) { *major = *minor = *patch = 3; }

int openblas_get_num_threads(void) {
  return ((int (*)(void))backend("openblas_get_num_threads"))();
}
void openblas_set_num_threads(int count) {
  ((void (*)(int))backend("openblas_set_num_threads"))(count);
}
int flexiblas_get_num_threads(void) { return openblas_get_num_threads(); }
void flexiblas_set_num_threads(int count) { openblas_set_num_threads(count); }

typedef void Product(void*, void*, void*, void*, void*, void*, void*, void*, void*, void*, void*,
                     void*, void*);

void zgemm_(void* op_a, void* op_b, void* m, void* n, void* k, void* alpha, void* a, void* lda,
            void* b, void* ldb, void* beta, void* c, void* ldc) {
  ((Product*)backend("zgemm_"))(op_a, op_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
}

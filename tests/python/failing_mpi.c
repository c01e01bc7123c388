// Preloaded in front of MPI. One call does its work, and then reports an error as MPI would.
#include <dlfcn.h>
#include <mpi.h>
#include <string.h>

// The test sets these. Only calls on all ranks count, from a library with this in its path.
char failing_caller[64];
int calls_until_failure;

static int outcome(int code, MPI_Comm ranks, const void* caller) {
  int size = 0;
  int all = 0;
  Dl_info place;
  PMPI_Comm_size(ranks, &size);
  PMPI_Comm_size(MPI_COMM_WORLD, &all);
  if (calls_until_failure == 0 || size < all || !dladdr(caller, &place) ||
      !strstr(place.dli_fname, failing_caller) || --calls_until_failure > 0) {
    return code;
  }
  PMPI_Comm_call_errhandler(ranks, MPI_ERR_OTHER);
  return MPI_ERR_OTHER;
}

int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm ranks) {
  return outcome(PMPI_Allreduce(from, to, count, type, op, ranks), ranks,
                 __builtin_return_address(0));
}

int MPI_Allgather(const void* from, int count, MPI_Datatype type, void* to, int to_count,
                  MPI_Datatype to_type, MPI_Comm ranks) {
  return outcome(PMPI_Allgather(from, count, type, to, to_count, to_type, ranks), ranks,
                 __builtin_return_address(0));
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm ranks) {
  return outcome(PMPI_Bcast(data, count, type, root, ranks), ranks, __builtin_return_address(0));
}

int MPI_Comm_dup(MPI_Comm ranks, MPI_Comm* twin) {
  return outcome(PMPI_Comm_dup(ranks, twin), ranks, __builtin_return_address(0));
}

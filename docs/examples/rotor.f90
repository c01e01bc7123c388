! Prints each quasienergy of a kicked rotor, and its eigenvector's inverse participation ratio.
! The rotor is applied by two Fourier transforms, and its matrix is never formed.
module kicked_rotor
  use, intrinsic :: iso_c_binding
  implicit none
  include 'fftw3.f03'
  integer, parameter :: n = 400, dp = c_double
  real(dp), parameter :: pi = acos(-1.0_dp), strength = 9
  complex(dp) :: kick(n), drift(n), positions(n), momenta(n)
  type(c_ptr) :: forward, backward
  real(dp) :: ipr(n) = 0

contains

  subroutine prepare()
    complex(dp), parameter :: i = (0, 1)
    integer :: j
    kick = [(exp(-i*strength*n/(2*pi)*cos(2*pi*(j + 0.2_dp)/n)), j=0, n - 1)]
    drift = [(exp(-i*pi*(j + 0.3_dp)**2/n)/n, j=0, n - 1)]
    forward = fftw_plan_dft_1d(n, positions, momenta, FFTW_FORWARD, FFTW_ESTIMATE)
    backward = fftw_plan_dft_1d(n, momenta, positions, FFTW_BACKWARD, FFTW_ESTIMATE)
  end subroutine

  ! It works in the module's arrays, and so is not thread-safe.
  subroutine apply(vectors, code)
    complex(dp), intent(inout) :: vectors(:, :)
    integer, intent(out) :: code
    integer :: k
    do k = 1, size(vectors, 2)
      positions = kick*vectors(:, k)
      call fftw_execute_dft(forward, positions, momenta)
      momenta = drift*momenta
      call fftw_execute_dft(backward, momenta, positions)
      vectors(:, k) = positions
    end do
    code = 0
  end subroutine

  subroutine take(first, values, vectors, code)
    integer, intent(in) :: first
    complex(dp), intent(in) :: values(:), vectors(:, :)
    integer, intent(out) :: code
    ipr(first:first + size(values) - 1) = sum(abs(vectors)**4, dim=1)
    code = 0
  end subroutine

end module

program rotor
  use, intrinsic :: iso_fortran_env, only: error_unit
  use kicked_rotor
  use mpi
  use randdiag
  implicit none
  integer :: threads, rank, k, info, ierror
  complex(dp) :: w(n)
  type(randdiag_solver) :: solver

  call mpi_init_thread(MPI_THREAD_FUNNELED, threads, ierror)
  call mpi_comm_rank(MPI_COMM_WORLD, rank, ierror)
  call prepare()

  call randdiag_set(solver, 'seed', '1', info)
  call randdiag_zeig_operator(solver, MPI_COMM_WORLD, n, randdiag_unitary, apply, w, info, take)
  ! Each eigenvector came to one rank.
  call mpi_allreduce(MPI_IN_PLACE, ipr, n, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD, ierror)
  if (rank == 0 .and. info == randdiag_success) then
    print '(2f16.12)', (-aimag(log(w(k))), ipr(k), k=1, n)
  end if
  if (rank == 0 .and. randdiag_message(solver) /= '') then
    write (error_unit, '(a)') randdiag_message(solver)
  end if

  call randdiag_destroy(solver)
  call mpi_finalize(ierror)
  if (info /= randdiag_success) error stop
end program

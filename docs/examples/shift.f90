! Diagonalizes the cyclic shift of n sites, whose eigenvalues are the n-th roots of 1.
program shift
  use, intrinsic :: iso_fortran_env, only: error_unit, real64
  use randdiag
  implicit none
  integer, parameter :: n = 100, block = 8
  integer, external :: numroc
  integer :: rank, ranks, context, p, q, row, column, rows, desc(9), j, info
  complex(real64), allocatable :: a(:, :), z(:, :)
  complex(real64) :: w(n)
  type(randdiag_solver) :: solver

  call blacs_pinfo(rank, ranks)
  call blacs_get(-1, 0, context)
  p = merge(2, 1, mod(ranks, 2) == 0)
  call blacs_gridinit(context, 'Column', p, ranks/p)
  call blacs_gridinfo(context, p, q, row, column)

  rows = numroc(n, block, row, 0, p)
  call descinit(desc, n, n, block, block, 0, 0, context, rows, info)
  allocate (a(rows, numroc(n, block, column, 0, q)), source=(0.0_real64, 0.0_real64))
  allocate (z, mold=a)
  do j = 1, n
    call pzelset(a, mod(j, n) + 1, j, desc, (1.0_real64, 0.0_real64))
  end do

  call randdiag_set(solver, 'seed', '1', info)
  if (info == randdiag_success) call randdiag_pzeig(solver, 'V', a, desc, w, z, desc, info)
  if (rank == 0 .and. info == randdiag_success) then
    print '(a, f9.7, a, es8.2)', 'spacing ', aimag(log(w(11)/w(12))), &
      ' error ', randdiag_report_number(solver, 'error.relative')
  end if
  if (rank == 0 .and. randdiag_message(solver) /= '') then
    write (error_unit, '(a)') randdiag_message(solver)
  end if

  call randdiag_destroy(solver)
  call blacs_exit(0)
  if (info /= randdiag_success) error stop
end program

! The Fortran interface, over that of randdiag.h, which describes the calls. It is installed as
! source, because a compiled module suits only the compiler that made it.
module randdiag
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: randdiag_solver, randdiag_destroy, randdiag_set, randdiag_pzeig, randdiag_message
  public :: randdiag_zeig_operator, randdiag_report_number, randdiag_report_text

  integer, parameter, public :: randdiag_success = 0, randdiag_fault = 1, randdiag_bad_input = 2, &
                                randdiag_not_normal = 3, randdiag_no_memory = 4, &
                                randdiag_callback_failed = 5
  integer, parameter, public :: randdiag_unitary = 1, randdiag_thread_safe = 2

  ! Starts with the default options. Free it with randdiag_destroy, and do not copy it.
  type :: randdiag_solver
    private
    type(c_ptr) :: handle = c_null_ptr
  end type

  ! Each column is a whole vector. The callbacks set code to 0, or else the solve ends on all ranks.
  abstract interface
    subroutine apply_callback(vectors, code)
      import
      complex(c_double_complex), intent(inout) :: vectors(:, :)
      integer, intent(out) :: code
    end subroutine

    ! Column 1 belongs to w(first).
    subroutine take_callback(first, values, vectors, code)
      import
      integer, intent(in) :: first
      complex(c_double_complex), intent(in) :: values(:), vectors(:, :)
      integer, intent(out) :: code
    end subroutine
  end interface

  type :: callbacks
    procedure(apply_callback), pointer, nopass :: apply => null()
    procedure(take_callback), pointer, nopass :: take => null()
  end type

  interface
    type(c_ptr) function c_create() bind(c, name="randdiag_create")
      import
    end function

    subroutine c_destroy(solver) bind(c, name="randdiag_destroy")
      import
      type(c_ptr), value :: solver
    end subroutine

    integer(c_int) function c_set(solver, name, text) bind(c, name="randdiag_set")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*), text(*)
    end function

    integer(c_int) function c_pzeig(solver, jobz, a, desca, w, z, descz) &
        bind(c, name="randdiag_pzeig")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), value :: jobz
      complex(c_double_complex), intent(in) :: a(*)
      integer(c_int), intent(in) :: desca(9), descz(9)
      complex(c_double_complex), intent(inout) :: w(*), z(*)
    end function

    integer(c_int) function c_zeig_operator(solver, comm, n, properties, apply, take, context, w) &
        bind(c, name="randdiag_zeig_operator")
      import
      type(c_ptr), value :: solver, context
      integer(c_int), value :: comm, properties
      integer(c_int64_t), value :: n
      type(c_funptr), value :: apply, take
      complex(c_double_complex), intent(inout) :: w(*)
    end function

    type(c_ptr) function c_message(solver) bind(c, name="randdiag_message")
      import
      type(c_ptr), value :: solver
    end function

    real(c_double) function c_number(solver, key) bind(c, name="randdiag_report_number")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: key(*)
    end function

    type(c_ptr) function c_text(solver, key) bind(c, name="randdiag_report_text")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: key(*)
    end function

    integer(c_size_t) function c_length(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  subroutine randdiag_destroy(solver)
    type(randdiag_solver), intent(inout) :: solver
    call c_destroy(solver%handle)
    solver%handle = c_null_ptr
  end subroutine

  subroutine randdiag_set(solver, name, text, info)
    type(randdiag_solver), intent(inout) :: solver
    character(*), intent(in) :: name, text
    integer, intent(out) :: info
    call prepare(solver)
    info = c_set(solver%handle, to_c(name), to_c(text))
  end subroutine

  ! With jobz = 'N', z and descz are not used. z must not be a.
  subroutine randdiag_pzeig(solver, jobz, a, desca, w, z, descz, info)
    type(randdiag_solver), intent(inout) :: solver
    character, intent(in) :: jobz
    complex(c_double_complex), intent(in) :: a(*)
    integer(c_int), intent(in) :: desca(9), descz(9)
    complex(c_double_complex), intent(inout) :: w(*), z(*)
    integer, intent(out) :: info
    character(kind=c_char) :: job
    call prepare(solver)
    job = jobz
    info = c_pzeig(solver%handle, job, a, desca, w, z, descz)
  end subroutine

  ! comm is an integer handle: with mpi_f08, pass comm%mpi_val.
  subroutine randdiag_zeig_operator(solver, comm, n, properties, apply, w, info, take)
    type(randdiag_solver), intent(inout) :: solver
    integer, intent(in) :: comm, n, properties
    procedure(apply_callback) :: apply
    complex(c_double_complex), intent(inout) :: w(n)
    integer, intent(out) :: info
    procedure(take_callback), optional :: take
    type(callbacks), target :: given
    type(c_funptr) :: c_take
    given%apply => apply
    c_take = c_null_funptr
    if (present(take)) then
      given%take => take
      c_take = c_funloc(call_take)
    end if
    call prepare(solver)
    info = c_zeig_operator(solver%handle, int(comm, c_int), int(n, c_int64_t), &
                           int(properties, c_int), c_funloc(call_apply), c_take, c_loc(given), w)
  end subroutine

  ! Recursive, as several threads may be in it.
  recursive integer(c_int) function call_apply(context, n, count, vectors) bind(c, name="")
    type(c_ptr), value :: context
    integer(c_int64_t), value :: n, count
    complex(c_double_complex), intent(inout) :: vectors(n, count)
    type(callbacks), pointer :: given
    integer :: code
    call c_f_pointer(context, given)
    call given%apply(vectors, code)
    call_apply = code
  end function

  integer(c_int) function call_take(context, n, first, count, values, vectors) bind(c, name="")
    type(c_ptr), value :: context
    integer(c_int64_t), value :: n, first, count
    complex(c_double_complex), intent(in) :: values(count), vectors(n, count)
    type(callbacks), pointer :: given
    integer :: code
    call c_f_pointer(context, given)
    call given%take(int(first) + 1, values, vectors, code)
    call_take = code
  end function

  function randdiag_message(solver) result(text)
    type(randdiag_solver), intent(in) :: solver
    character(:), allocatable :: text
    text = from_c(c_message(solver%handle))
  end function

  real(c_double) function randdiag_report_number(solver, key)
    type(randdiag_solver), intent(in) :: solver
    character(*), intent(in) :: key
    randdiag_report_number = c_number(solver%handle, to_c(key))
  end function

  function randdiag_report_text(solver, key) result(text)
    type(randdiag_solver), intent(in) :: solver
    character(*), intent(in) :: key
    character(:), allocatable :: text
    text = from_c(c_text(solver%handle, to_c(key)))
  end function

  subroutine prepare(solver)
    type(randdiag_solver), intent(inout) :: solver
    if (.not. c_associated(solver%handle)) solver%handle = c_create()
  end subroutine

  function to_c(text) result(ended)
    character(*), intent(in) :: text
    character(:, kind=c_char), allocatable :: ended
    ended = trim(adjustl(text))//c_null_char
  end function

  function from_c(address) result(text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(address, letters, [c_length(address)])
    allocate (character(size(letters)) :: text)
    if (len(text) > 0) text = transfer(letters, text)
  end function

end module

! Draws the electron's energy fraction x and direction c = cos(theta) in the
! decay of a polarised muon, from a formula and from a Fortran function, and
! checks both against closed forms. From the top of the repository:
!
!     make
!     gfortran -Jbuild examples/fortran/hypertile.f90 examples/fortran/muon.f90 \
!         -Lbuild -Wl,-rpath,"$PWD/build" -lhypertile -o build/muon
!     build/muon
module michel
  use, intrinsic :: iso_c_binding
  implicit none
contains

  integer(c_int) function spectrum(points, count, dim, values, user) bind(c)
    integer(c_size_t), value :: count, dim
    real(c_double), intent(in) :: points(dim, count)
    real(c_double), intent(out) :: values(count)
    type(c_ptr), value :: user
    real(c_double), pointer :: p

    call c_f_pointer(user, p)
    associate (x => points(1, :), c => points(2, :))
      values = x**2*(3 - 2*x + p*c*(1 - 2*x))
    end associate
    spectrum = 0
  end function

end module

program muon
  use hypertile
  use michel
  implicit none

  integer, parameter :: dp = c_double
  integer(c_size_t), parameter :: dim = 2, n = 1000000
  integer(c_int64_t), parameter :: seed = 1, stream = 0
  real(dp), target :: polarisation = 0.9_dp
  integer(hypertile_handle) :: density

  call must(hypertile_formula("x^2*(3-2*x+p*c*(1-2*x))"//c_null_char, "x,c"//c_null_char, &
                              "p"//c_null_char, [polarisation], 1_c_size_t, HYPERTILE_PDF, density))
  call decay("formula")
  call must(hypertile_free(density))

  call must(hypertile_callback(c_funloc(spectrum), c_loc(polarisation), HYPERTILE_PDF, density))
  call decay("function")
  call must(hypertile_free(density))

contains

  subroutine decay(label)
    character(*), intent(in) :: label
    integer(hypertile_handle) :: tiling, sampler
    real(dp), allocatable :: points(:, :)

    allocate (points(dim, n))
    call must(hypertile_build(density, [0.0_dp, -1.0_dp], [1.0_dp, 1.0_dp], dim, HYPERTILE_NONE, tiling))
    call must(hypertile_sampler(tiling, seed, stream, HYPERTILE_NONE, sampler))
    call must(hypertile_fill(sampler, points, n, dim))
    call must(hypertile_free(sampler))
    call must(hypertile_free(tiling))

    call expect_mean(label//": mean of x", points(1, :), 0.7_dp, 13.0_dp/300)
    call expect_mean(label//": mean of c", points(2, :), -polarisation/9, 1.0_dp/3 - (polarisation/9)**2)
  end subroutine

  subroutine expect_mean(what, values, mean, variance)
    character(*), intent(in) :: what
    real(dp), intent(in) :: values(:), mean, variance

    print '(a, t30, f9.5, "  exact ", f9.5)', what, sum(values)/n, mean
    if (.not. abs(sum(values)/n - mean) <= 5*sqrt(variance/n)) error stop "off by more than five standard errors"
  end subroutine

  subroutine must(status)
    integer(c_int), intent(in) :: status

    if (status /= HYPERTILE_OK) error stop hypertile_message()
  end subroutine

end program

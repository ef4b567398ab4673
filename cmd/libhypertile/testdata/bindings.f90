! Calls those bindings of the Fortran module that its example does not. It
! writes files in the working directory.
module ramps
  use, intrinsic :: iso_c_binding
  implicit none
contains

  real(c_double) function of_number(x, user) bind(c)
    real(c_double), value :: x
    real(c_double), intent(in) :: user

    of_number = user*x
  end function

  real(c_double) function of_point(dim, point, user) bind(c)
    integer(c_int), value :: dim
    real(c_double), intent(in) :: point(dim), user

    of_point = user*point(dim)
  end function

end module

program bindings
  use hypertile
  use ramps
  implicit none

  integer, parameter :: dp = c_double, sz = c_size_t
  integer(hypertile_handle) :: density, options, tiling, loaded, sampler, report, axes
  integer(sz) :: length
  real(dp) :: low(2), high(2), value, point(HYPERTILE_MAX_DIM)
  real(dp), target :: slope = 3
  real(dp) :: rows(2, 2), draws(1000)
  character(len=8) :: name
  character(len=200) :: notes
  integer :: unit
  integer(c_int) :: each
  integer(c_int64_t) :: seed = 0

  ! One bin of 2 by 10 has height 3, and one of 1 by 20 has height 1.
  call must(hypertile_table(real([0, 2, 3, 0, 10, 30], dp), [3_sz, 3_sz], 2_sz, real([3, 0, 0, 1], dp), 4_sz, &
                            HYPERTILE_HISTOGRAM, density))
  call must(hypertile_options(options))
  call must(hypertile_options_set(options, "rejection"//c_null_char, 0.001_dp))
  call must(hypertile_options_add_point(options, [1.0_dp, 5.0_dp], 2_sz))
  call must(hypertile_options_set(options, "search_effort"//c_null_char, 2.0_dp))
  call must(hypertile_options_set_search_seed(options, 7_c_int64_t))
  call must(hypertile_options_set_progress(options, c_null_funptr, c_null_ptr))
  call must(hypertile_build(density, dim=0_sz, options=options, tiling=tiling))
  call must(hypertile_save(tiling, "bins.tiling"//c_null_char))
  call must(hypertile_load("bins.tiling"//c_null_char, HYPERTILE_NONE, loaded))
  call must(hypertile_stat(loaded, "log_mass"//c_null_char, value))
  if (abs(exp(value)/80 - 1) > 0.002_dp) error stop "wrong mass"
  call must(hypertile_stat(loaded, "unsettled"//c_null_char, value))
  if (nint(value) /= 0) error stop "unsettled"
  call must(hypertile_box(loaded, low, high, 2_sz))
  if (any(nint([low, high]) /= [0, 0, 3, 30])) error stop "wrong box"

  ! There are ten pairs of whole numbers with 0 <= j <= i <= 3.
  call must(hypertile_formula("1"//c_null_char, "i,j"//c_null_char, param_count=0_sz, scale=HYPERTILE_PDF, density=density))
  call must(hypertile_options(axes))
  call must(hypertile_options_set_kind(axes, 0_sz, HYPERTILE_INTEGER))
  call must(hypertile_options_set_kind(axes, 1_sz, HYPERTILE_INTEGER))
  call must(hypertile_options_set_limit(axes, 1_sz, HYPERTILE_UPPER, "i"//c_null_char))
  call must(hypertile_build(density, [0.0_dp, 0.0_dp], [3.0_dp, 3.0_dp], 2_sz, axes, tiling))
  call must(hypertile_save(tiling, "pairs.tiling"//c_null_char))
  call must(hypertile_load_with("pairs.tiling"//c_null_char, HYPERTILE_NONE, axes, tiling))
  call must(hypertile_stat(tiling, "log_mass"//c_null_char, value))
  if (abs(exp(value) - 10) > 1e-9_dp) error stop "wrong number of pairs"

  call must(hypertile_options(axes))
  call must(hypertile_options_set_lines(axes, [0.511_dp, 1.275_dp], [1.8_dp, 1.0_dp], 2_sz))
  call must(hypertile_sample(HYPERTILE_NONE, dim=1_sz, count=size(draws, kind=sz), seed=1_c_int64_t, options=axes, &
                             points=draws))
  if (any(min(abs(draws - 0.511_dp), abs(draws - 1.275_dp)) > 0)) error stop "a point is on no line"

  open (newunit=unit, file="flux.csv")
  write (unit, '(a)') "energy,flux", "1,2", "3,4"
  close (unit)
  call must(hypertile_table_file("flux.csv"//c_null_char, interpolation=HYPERTILE_LINEAR, options=options, density=density))
  call must(hypertile_build(density, dim=0_sz, options=HYPERTILE_NONE, tiling=tiling))
  call must(hypertile_axis_name(tiling, 0_sz, name, len(name, sz), length))
  if (name(:length) /= "energy") error stop "wrong name"

  ! That table is 1 + x on [1, 3], with mean 19/9 and a variance below 1/3.
  call must(hypertile_sample(density, dim=1_sz, count=size(draws, kind=sz), seed=1_c_int64_t, options=HYPERTILE_NONE, &
                             points=draws, report=report))
  if (abs(sum(draws)/size(draws) - 19.0_dp/9) > 5/sqrt(3.0_dp*size(draws))) error stop "wrong mean"
  call must(hypertile_stat(report, "log_mass"//c_null_char, value))
  if (abs(exp(value)/6 - 1) > 0.01_dp) error stop "wrong evidence"

  call must(hypertile_options(options))
  call must(hypertile_options_set_search_seed(options, 7_c_int64_t))
  call must(hypertile_options_set_checkpoint(options, "flux.journal"//c_null_char))
  call must(hypertile_build(density, dim=0_sz, options=options, tiling=tiling))
  call must(hypertile_checkpoint_add("flux.journal"//c_null_char, [2.0_dp], 1_sz, 1_sz, [3.0_dp]))
  call must(hypertile_checkpoint_seed("flux.journal"//c_null_char, seed))
  if (seed /= 7) error stop "wrong seed"

  call must(hypertile_options(options))
  call must(hypertile_options_set(options, "zero_negative"//c_null_char, 1.0_dp))
  call must(hypertile_table_with(real([0, 1, 2], dp), [3_sz], 1_sz, real([-1, 0, 2], dp), 3_sz, HYPERTILE_LINEAR, options, density))
  call must(hypertile_notes(density, notes, len(notes, sz), length))
  if (index(notes(:length), "negative") == 0) error stop "no note"
  call expect_median(density, 0.0_dp, 2.0_dp, 1 + sqrt(0.5_dp))

  open (newunit=unit, file="map.txt")
  write (unit, '(a)') "1 1 1", "1 1 1"
  close (unit)
  call must(hypertile_matrix_file("map.txt"//c_null_char, real([0, 0], dp), real([2, 5], dp), 2_sz, HYPERTILE_LINEAR, &
                                  options, density))
  call must(hypertile_build(density, dim=0_sz, options=HYPERTILE_NONE, tiling=tiling))
  call must(hypertile_distribution(tiling, HYPERTILE_PDF, [1.0_dp, 4.0_dp], 1_sz, 2_sz, low))
  if (abs(low(1) - 0.1_dp) > 1e-9_dp) error stop "wrong density"

  call must(hypertile_callback_1d(c_funloc(of_number), c_loc(slope), HYPERTILE_PDF, density))
  call expect_median(density, 0.0_dp, 1.0_dp, sqrt(0.5_dp))
  call must(hypertile_callback_point(c_funloc(of_point), c_loc(slope), HYPERTILE_PDF, density))
  call expect_median(density, 0.0_dp, 2.0_dp, sqrt(2.0_dp))
  call must(hypertile_density(tiling, density))
  call expect_median(density, 0.0_dp, 4.0_dp, sqrt(8.0_dp))
  if (.not. c_associated(hypertile_version())) error stop "no version"

  ! (2 + y) / x^2, on [1, 10] by [-1, 1].
  call must(hypertile_per_axis([HYPERTILE_LOGLOG, HYPERTILE_LINEAR], 2_sz, each))
  call must(hypertile_table(real([1, 10, -1, 1], dp), [2_sz, 2_sz], 2_sz, [100, 300, 1, 3]/100.0_dp, 4_sz, each, density))
  call must(hypertile_build(density, dim=0_sz, options=HYPERTILE_NONE, tiling=tiling))
  call must(hypertile_stat(tiling, "log_mass"//c_null_char, value))
  if (abs(exp(value)/3.6_dp - 1) > 0.002_dp) error stop "wrong mass of the flux"

  ! Given x, y lies between x and x + 1.
  call must(hypertile_formula("y >= x and y <= x+1"//c_null_char, "x,y"//c_null_char, param_count=0_sz, &
                              scale=HYPERTILE_PDF, density=density))
  call must(hypertile_options_set(options, "given"//c_null_char, 1.0_dp))
  call must(hypertile_build(density, real([0, 0], dp), real([9, 10], dp), 2_sz, options, tiling))
  call must(hypertile_sampler(tiling, 1_c_int64_t, 0_c_int64_t, HYPERTILE_NONE, sampler))
  rows(1, :) = [3, 20]
  if (hypertile_fill_given(sampler, rows, 2_sz, 2_sz) /= HYPERTILE_ERR_GIVEN) error stop "no error"
  if (hypertile_last_error_row() /= 1) error stop "wrong row"
  rows(1, 2) = 7
  call must(hypertile_draw_given(sampler, rows(:, 2), 2_sz))
  if (any(floor(rows(2, :)) /= [3, 7])) error stop "wrong conditional draws"

  call must(hypertile_formula("-x"//c_null_char, "x"//c_null_char, param_count=0_sz, scale=HYPERTILE_PDF, density=density))
  if (hypertile_build(density, [1.0_dp], [2.0_dp], 1_sz, HYPERTILE_NONE, tiling) /= HYPERTILE_ERR_VALUE) error stop "no error"
  if (index(hypertile_message(), "negative") == 0) error stop "wrong message"
  if (hypertile_last_error_point(point) /= 1) error stop "no point"
  if (hypertile_last_error_coordinates(point, size(point, kind=sz)) /= 1) error stop "no coordinates"
  if (abs(point(1) - 1.5_dp) > 0.5_dp) error stop "wrong point"
  print '(a)', "the Fortran bindings hold"

contains

  subroutine expect_median(f, min, max, exact)
    integer(hypertile_handle), intent(in) :: f
    real(dp), intent(in) :: min, max, exact
    real(dp) :: median(1)

    call must(hypertile_build(f, [min], [max], 1_sz, HYPERTILE_NONE, tiling))
    call must(hypertile_distribution(tiling, HYPERTILE_QUANTILE, [0.5_dp], 1_sz, 1_sz, median))
    if (abs(median(1) - exact) > 1e-9_dp) error stop "wrong median"
  end subroutine

  subroutine must(status)
    integer(c_int), intent(in) :: status

    if (status /= HYPERTILE_OK) error stop hypertile_message()
  end subroutine

end program

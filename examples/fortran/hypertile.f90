! hypertile.h for Fortran 2018. make install installs this module, or you may copy
! it into your own code. The header documents each function. In Fortran:
!
! - A string ends in c_null_char.
! - Points are points(dim, count), and a table's values are values(ny, nx).
! - Axes and rows count from 0, as in C.
! - Where the header allows NULL, leave the argument out.
! - A callback is c_funloc of a bind(c) function.
module hypertile
  use, intrinsic :: iso_c_binding
  implicit none

  integer, parameter :: hypertile_handle = c_int64_t
  integer(hypertile_handle), parameter :: HYPERTILE_NONE = 0
  integer, parameter :: HYPERTILE_MAX_DIM = 8
  integer, parameter :: HYPERTILE_MAX_WARP_DIM = 16
  integer, parameter :: HYPERTILE_MAX_COLUMNS = 64

  enum, bind(c)
    enumerator :: HYPERTILE_OK = 0
    enumerator :: HYPERTILE_ERR_INPUT = 1
    enumerator :: HYPERTILE_ERR_HANDLE = 2
    enumerator :: HYPERTILE_ERR_IO = 3
    enumerator :: HYPERTILE_ERR_CALLBACK = 4
    enumerator :: HYPERTILE_ERR_VALUE = 5
    enumerator :: HYPERTILE_ERR_ZERO_MASS = 6
    enumerator :: HYPERTILE_ERR_NOT_INTEGRABLE = 7
    enumerator :: HYPERTILE_ERR_BUDGET = 8
    enumerator :: HYPERTILE_ERR_TOO_LOOSE = 9
    enumerator :: HYPERTILE_ERR_BOUND = 10
    enumerator :: HYPERTILE_ERR_BUSY = 11
    enumerator :: HYPERTILE_ERR_FORKED = 12
    enumerator :: HYPERTILE_ERR_INTERNAL = 13
    enumerator :: HYPERTILE_ERR_TOO_COSTLY = 14
    enumerator :: HYPERTILE_ERR_GIVEN = 15
  end enum

  enum, bind(c)
    enumerator :: HYPERTILE_PDF = 0
    enumerator :: HYPERTILE_LOGPDF = 1
    enumerator :: HYPERTILE_CDF = 2
    enumerator :: HYPERTILE_SURVIVAL = 3
    enumerator :: HYPERTILE_QUANTILE = 4
  end enum

  enum, bind(c)
    enumerator :: HYPERTILE_LINEAR = 0
    enumerator :: HYPERTILE_HISTOGRAM = 1
    enumerator :: HYPERTILE_LOGLOG = 2
    enumerator :: HYPERTILE_LOGX = 3
    enumerator :: HYPERTILE_LOGY = 4
  end enum

  enum, bind(c)
    enumerator :: HYPERTILE_REAL = 0
    enumerator :: HYPERTILE_INTEGER = 1
    enumerator :: HYPERTILE_PERIODIC = 2
  end enum

  enum, bind(c)
    enumerator :: HYPERTILE_LOWER = 0
    enumerator :: HYPERTILE_UPPER = 1
  end enum

  interface
    type(c_ptr) function hypertile_version() &
        bind(c, name="hypertile_version")
      import
    end function

    type(c_ptr) function hypertile_last_error() &
        bind(c, name="hypertile_last_error")
      import
    end function

    integer(c_size_t) function hypertile_last_error_point(point) &
        bind(c, name="hypertile_last_error_point")
      import
      real(c_double), intent(out) :: point(*)
    end function

    integer(c_size_t) function hypertile_last_error_coordinates(point, capacity) &
        bind(c, name="hypertile_last_error_coordinates")
      import
      real(c_double), intent(out) :: point(*)
      integer(c_size_t), value :: capacity
    end function

    integer(c_size_t) function hypertile_last_error_row() &
        bind(c, name="hypertile_last_error_row")
      import
    end function

    integer(c_int) function hypertile_free(handle) &
        bind(c, name="hypertile_free")
      import
      integer(hypertile_handle), value :: handle
    end function

    integer(c_int) function hypertile_options(options) &
        bind(c, name="hypertile_options")
      import
      integer(hypertile_handle), intent(out) :: options
    end function

    integer(c_int) function hypertile_options_set(options, name, value) &
        bind(c, name="hypertile_options_set")
      import
      integer(hypertile_handle), value :: options
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: value
    end function

    integer(c_int) function hypertile_options_add_point(options, point, dim) &
        bind(c, name="hypertile_options_add_point")
      import
      integer(hypertile_handle), value :: options
      real(c_double), intent(in) :: point(*)
      integer(c_size_t), value :: dim
    end function

    integer(c_int) function hypertile_options_set_search_seed(options, seed) &
        bind(c, name="hypertile_options_set_search_seed")
      import
      integer(hypertile_handle), value :: options
      integer(c_int64_t), value :: seed
    end function

    integer(c_int) function hypertile_options_set_progress(options, progress, user) &
        bind(c, name="hypertile_options_set_progress")
      import
      integer(hypertile_handle), value :: options
      type(c_funptr), value :: progress
      type(c_ptr), value :: user
    end function

    integer(c_int) function hypertile_options_set_checkpoint(options, path) &
        bind(c, name="hypertile_options_set_checkpoint")
      import
      integer(hypertile_handle), value :: options
      character(kind=c_char), intent(in), optional :: path(*)
    end function

    integer(c_int) function hypertile_checkpoint_seed(path, seed) &
        bind(c, name="hypertile_checkpoint_seed")
      import
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int64_t), intent(inout) :: seed
    end function

    integer(c_int) function hypertile_checkpoint_add(path, points, count, dim, values) &
        bind(c, name="hypertile_checkpoint_add")
      import
      character(kind=c_char), intent(in) :: path(*)
      real(c_double), intent(in) :: points(*), values(*)
      integer(c_size_t), value :: count, dim
    end function

    integer(c_int) function hypertile_options_set_kind(options, axis, kind) &
        bind(c, name="hypertile_options_set_kind")
      import
      integer(hypertile_handle), value :: options
      integer(c_size_t), value :: axis
      integer(c_int), value :: kind
    end function

    integer(c_int) function hypertile_options_set_limit(options, axis, side, formula) &
        bind(c, name="hypertile_options_set_limit")
      import
      integer(hypertile_handle), value :: options
      integer(c_size_t), value :: axis
      integer(c_int), value :: side
      character(kind=c_char), intent(in), optional :: formula(*)
    end function

    integer(c_int) function hypertile_options_set_limit_callback(options, axis, side, function, user) &
        bind(c, name="hypertile_options_set_limit_callback")
      import
      integer(hypertile_handle), value :: options
      integer(c_size_t), value :: axis
      integer(c_int), value :: side
      type(c_funptr), value :: function
      type(c_ptr), value :: user
    end function

    integer(c_int) function hypertile_options_set_lines(options, values, weights, count) &
        bind(c, name="hypertile_options_set_lines")
      import
      integer(hypertile_handle), value :: options
      real(c_double), intent(in), optional :: values(*), weights(*)
      integer(c_size_t), value :: count
    end function

    integer(c_int) function hypertile_options_read_lines(options, path) &
        bind(c, name="hypertile_options_read_lines")
      import
      integer(hypertile_handle), value :: options
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int) function hypertile_options_set_names(options, names) &
        bind(c, name="hypertile_options_set_names")
      import
      integer(hypertile_handle), value :: options
      character(kind=c_char), intent(in) :: names(*)
    end function

    integer(c_int) function hypertile_formula(text, axes, param_names, param_values, param_count, scale, density) &
        bind(c, name="hypertile_formula")
      import
      character(kind=c_char), intent(in) :: text(*), axes(*)
      character(kind=c_char), intent(in), optional :: param_names(*)
      real(c_double), intent(in), optional :: param_values(*)
      integer(c_size_t), value :: param_count
      integer(c_int), value :: scale
      integer(hypertile_handle), intent(out) :: density
    end function

    integer(c_int) function hypertile_per_axis(rules, dim, interpolation) bind(c, name="hypertile_per_axis")
      import
      integer(c_int), intent(in) :: rules(*)
      integer(c_size_t), value :: dim
      integer(c_int), intent(out) :: interpolation
    end function

    integer(c_int) function hypertile_table(coordinates, sizes, dim, values, value_count, interpolation, density) &
        bind(c, name="hypertile_table")
      import
      real(c_double), intent(in) :: coordinates(*), values(*)
      integer(c_size_t), intent(in) :: sizes(*)
      integer(c_size_t), value :: dim, value_count
      integer(c_int), value :: interpolation
      integer(hypertile_handle), intent(out) :: density
    end function

    integer(c_int) function hypertile_table_with(coordinates, sizes, dim, values, value_count, interpolation, options, density) &
        bind(c, name="hypertile_table_with")
      import
      real(c_double), intent(in) :: coordinates(*), values(*)
      integer(c_size_t), intent(in) :: sizes(*)
      integer(c_size_t), value :: dim, value_count
      integer(c_int), value :: interpolation
      integer(hypertile_handle), value :: options
      integer(hypertile_handle), intent(out) :: density
    end function

    integer(c_int) function hypertile_table_file(path, columns, interpolation, options, density) &
        bind(c, name="hypertile_table_file")
      import
      character(kind=c_char), intent(in) :: path(*)
      character(kind=c_char), intent(in), optional :: columns(*)
      integer(c_int), value :: interpolation
      integer(hypertile_handle), value :: options
      integer(hypertile_handle), intent(out) :: density
    end function

    integer(c_int) function hypertile_matrix_file(path, min, max, dim, interpolation, options, density) &
        bind(c, name="hypertile_matrix_file")
      import
      character(kind=c_char), intent(in) :: path(*)
      real(c_double), intent(in), optional :: min(*), max(*)
      integer(c_size_t), value :: dim
      integer(c_int), value :: interpolation
      integer(hypertile_handle), value :: options
      integer(hypertile_handle), intent(out) :: density
    end function

    integer(c_int) function hypertile_notes(density, notes, capacity, length) &
        bind(c, name="hypertile_notes")
      import
      integer(hypertile_handle), value :: density
      character(kind=c_char), intent(out), optional :: notes(*)
      integer(c_size_t), value :: capacity
      integer(c_size_t), intent(out), optional :: length
    end function

    integer(c_int) function hypertile_callback(function, user, scale, density) &
        bind(c, name="hypertile_callback")
      import
      type(c_funptr), value :: function
      type(c_ptr), value :: user
      integer(c_int), value :: scale
      integer(hypertile_handle), intent(out) :: density
    end function

    integer(c_int) function hypertile_callback_point(function, user, scale, density) &
        bind(c, name="hypertile_callback_point")
      import
      type(c_funptr), value :: function
      type(c_ptr), value :: user
      integer(c_int), value :: scale
      integer(hypertile_handle), intent(out) :: density
    end function

    integer(c_int) function hypertile_callback_1d(function, user, scale, density) &
        bind(c, name="hypertile_callback_1d")
      import
      type(c_funptr), value :: function
      type(c_ptr), value :: user
      integer(c_int), value :: scale
      integer(hypertile_handle), intent(out) :: density
    end function

    integer(c_int) function hypertile_log_density(density, points, count, dim, values) &
        bind(c, name="hypertile_log_density")
      import
      integer(hypertile_handle), value :: density
      real(c_double), intent(in) :: points(*)
      integer(c_size_t), value :: count, dim
      real(c_double), intent(out) :: values(*)
    end function

    integer(c_int) function hypertile_sample(density, min, max, dim, count, seed, options, points, report) &
        bind(c, name="hypertile_sample")
      import
      integer(hypertile_handle), value :: density, options
      real(c_double), intent(in), optional :: min(*), max(*)
      integer(c_size_t), value :: dim, count
      integer(c_int64_t), value :: seed
      real(c_double), intent(out) :: points(*)
      integer(hypertile_handle), intent(out), optional :: report
    end function

    integer(c_int) function hypertile_build(density, min, max, dim, options, tiling) &
        bind(c, name="hypertile_build")
      import
      integer(hypertile_handle), value :: density, options
      real(c_double), intent(in), optional :: min(*), max(*)
      integer(c_size_t), value :: dim
      integer(hypertile_handle), intent(out) :: tiling
    end function

    integer(c_int) function hypertile_save(tiling, path) &
        bind(c, name="hypertile_save")
      import
      integer(hypertile_handle), value :: tiling
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int) function hypertile_load(path, density, tiling) &
        bind(c, name="hypertile_load")
      import
      character(kind=c_char), intent(in) :: path(*)
      integer(hypertile_handle), value :: density
      integer(hypertile_handle), intent(out) :: tiling
    end function

    integer(c_int) function hypertile_load_with(path, density, options, tiling) &
        bind(c, name="hypertile_load_with")
      import
      character(kind=c_char), intent(in) :: path(*)
      integer(hypertile_handle), value :: density, options
      integer(hypertile_handle), intent(out) :: tiling
    end function

    integer(c_int) function hypertile_density(tiling, density) &
        bind(c, name="hypertile_density")
      import
      integer(hypertile_handle), value :: tiling
      integer(hypertile_handle), intent(out) :: density
    end function

    integer(c_int) function hypertile_box(tiling, min, max, dim) &
        bind(c, name="hypertile_box")
      import
      integer(hypertile_handle), value :: tiling
      real(c_double), intent(out) :: min(*), max(*)
      integer(c_size_t), value :: dim
    end function

    integer(c_int) function hypertile_axis_name(tiling, axis, name, capacity, length) &
        bind(c, name="hypertile_axis_name")
      import
      integer(hypertile_handle), value :: tiling
      integer(c_size_t), value :: axis, capacity
      character(kind=c_char), intent(out), optional :: name(*)
      integer(c_size_t), intent(out), optional :: length
    end function

    integer(c_int) function hypertile_distribution(tiling, function, points, count, dim, values) &
        bind(c, name="hypertile_distribution")
      import
      integer(hypertile_handle), value :: tiling
      integer(c_int), value :: function
      real(c_double), intent(in) :: points(*)
      integer(c_size_t), value :: count, dim
      real(c_double), intent(out) :: values(*)
    end function

    integer(c_int) function hypertile_sampler(tiling, seed, stream, options, sampler) &
        bind(c, name="hypertile_sampler")
      import
      integer(hypertile_handle), value :: tiling, options
      integer(c_int64_t), value :: seed, stream
      integer(hypertile_handle), intent(out) :: sampler
    end function

    integer(c_int) function hypertile_fill(sampler, points, count, dim) &
        bind(c, name="hypertile_fill")
      import
      integer(hypertile_handle), value :: sampler
      real(c_double), intent(out) :: points(*)
      integer(c_size_t), value :: count, dim
    end function

    integer(c_int) function hypertile_fill_given(sampler, points, count, dim) &
        bind(c, name="hypertile_fill_given")
      import
      integer(hypertile_handle), value :: sampler
      real(c_double), intent(inout) :: points(*)
      integer(c_size_t), value :: count, dim
    end function

    integer(c_int) function hypertile_draw_given(sampler, point, dim) &
        bind(c, name="hypertile_draw_given")
      import
      integer(hypertile_handle), value :: sampler
      real(c_double), intent(inout) :: point(*)
      integer(c_size_t), value :: dim
    end function

    integer(c_int) function hypertile_stat(tiling_or_sampler, name, value) &
        bind(c, name="hypertile_stat")
      import
      integer(hypertile_handle), value :: tiling_or_sampler
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: value
    end function
  end interface

contains

  ! hypertile_last_error as a Fortran string.
  function hypertile_message() result(message)
    character(len=:), allocatable :: message
    character(kind=c_char), pointer :: bytes(:)
    interface
      integer(c_size_t) function strlen(text) bind(c)
        import
        type(c_ptr), value :: text
      end function
    end interface

    call c_f_pointer(hypertile_last_error(), bytes, [strlen(hypertile_last_error())])
    allocate (character(len=size(bytes)) :: message)
    message = transfer(bytes, message)
  end function

end module

! marfa from Fortran 2008: the C API of <marfa/marfa.h>, and a reader of PT-tables.
! Compile this file with your program, and link with -lmarfa.
!
! Every procedure takes an optional `error` last. Without it, a failure prints its message and stops
! the program.
module marfa
    use, intrinsic :: iso_c_binding
    use, intrinsic :: iso_fortran_env, only: error_unit, int64
    implicit none
    private

    public :: marfa_open_file, marfa_open_text, marfa_close, marfa_set, marfa_set_conditions
    public :: marfa_set_threads, marfa_keep_lines, marfa_get_grid, marfa_get_levels
    public :: marfa_get_record, marfa_compute, marfa_read_pt_table
    public :: marfa_set_wavenumbers, marfa_get_wavenumbers, marfa_choose_levels
    public :: marfa_get_derivative_name, marfa_compute_derivatives

    integer, parameter, public :: marfa_ok = 0, marfa_bad_input = 1, marfa_failed = 2
    real(c_double), parameter, public :: marfa_pt_step = 10.0_c_double / 20480  ! cm-1

    integer, parameter :: api_version = 1, message_length = 2048

    !> Not to be copied: a copy would share the original's state.
    type, public :: marfa_model
        private
        type(c_ptr) :: handle = c_null_ptr
    end type

    type, public :: marfa_error
        integer :: status = marfa_ok
        character(:), allocatable :: message
    end type

    !> A result is values(point_count, level_count), with point i at start + (i - 1) * step.
    type, bind(c), public :: marfa_grid
        integer(c_size_t) :: level_count = 0, point_count = 0
        real(c_double) :: start = 0, step = 0  ! cm-1
    end type

    type, bind(c), public :: marfa_level
        real(c_double) :: height          ! km, or NaN
        real(c_double) :: pressure        ! atm
        real(c_double) :: temperature     ! K
        real(c_double) :: mixing_ratio    ! by volume
        real(c_double) :: number_density  ! molecules/(cm2 km)
    end type

    !> Into values(point) for one level, or values(point, level).
    interface marfa_compute
        module procedure compute_row, compute_table
    end interface

    abstract interface
        integer(c_int32_t) function opener(text, model, cause) bind(c)
            import
            character(kind=c_char), intent(in) :: text(*)
            type(c_ptr), intent(out) :: model
            character(kind=c_char), intent(out) :: cause(*)
        end function
    end interface
    procedure(opener), bind(c, name='marfa_open_file') :: c_open_file
    procedure(opener), bind(c, name='marfa_open_text') :: c_open_text

    interface
        integer(c_int32_t) function c_api_version() bind(c, name='marfa_api_version')
            import
        end function
        subroutine c_close(model) bind(c, name='marfa_close')
            import
            type(c_ptr), value :: model
        end subroutine
        integer(c_int32_t) function c_set(model, text, cause) bind(c, name='marfa_set')
            import
            type(c_ptr), value :: model
            character(kind=c_char), intent(in) :: text(*)
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_set_conditions(model, p, t, ratio, cause) &
                bind(c, name='marfa_set_conditions')
            import
            type(c_ptr), value :: model
            real(c_double), value :: p, t, ratio
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_set_threads(model, count, cause) &
                bind(c, name='marfa_set_threads')
            import
            type(c_ptr), value :: model
            integer(c_size_t), value :: count
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_keep_lines(model, cause) bind(c, name='marfa_keep_lines')
            import
            type(c_ptr), value :: model
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_get_grid(model, grid, cause) bind(c, name='marfa_get_grid')
            import
            type(c_ptr), value :: model
            type(marfa_grid), intent(inout) :: grid
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_get_levels(model, levels, count, cause) &
                bind(c, name='marfa_get_levels')
            import
            type(c_ptr), value :: model
            type(marfa_level), intent(out) :: levels(*)
            integer(c_size_t), value :: count
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_get_record(model, text, cause) &
                bind(c, name='marfa_get_record')
            import
            type(c_ptr), value :: model
            type(c_ptr), intent(out) :: text
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_compute(model, values, count, cause) &
                bind(c, name='marfa_compute')
            import
            type(c_ptr), value :: model
            real(c_float), intent(out) :: values(*)
            integer(c_size_t), value :: count
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_set_wavenumbers(model, points, count, cause) &
                bind(c, name='marfa_set_wavenumbers')
            import
            type(c_ptr), value :: model
            real(c_double), intent(in) :: points(*)
            integer(c_size_t), value :: count
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_get_wavenumbers(model, points, count, cause) &
                bind(c, name='marfa_get_wavenumbers')
            import
            type(c_ptr), value :: model
            real(c_double), intent(out) :: points(*)
            integer(c_size_t), value :: count
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_choose_levels(model, numbers, count, cause) &
                bind(c, name='marfa_choose_levels')
            import
            type(c_ptr), value :: model
            integer(c_int32_t), intent(in) :: numbers(*)
            integer(c_size_t), value :: count
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_get_layout(model, counts, cause) &
                bind(c, name='marfa_get_derivative_layout')
            import
            type(c_ptr), value :: model
            integer(c_size_t), intent(out) :: counts(2)  ! of derivatives, and of levels varied
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_get_name(model, index, text, cause) &
                bind(c, name='marfa_get_derivative_name')
            import
            type(c_ptr), value :: model
            integer(c_size_t), value :: index
            type(c_ptr), intent(out) :: text
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_int32_t) function c_derivatives(model, values, count, slopes, total, cause) &
                bind(c, name='marfa_compute_derivatives')
            import
            type(c_ptr), value :: model
            real(c_float), intent(out) :: values(*), slopes(*)
            integer(c_size_t), value :: count, total
            character(kind=c_char), intent(out) :: cause(*)
        end function
        integer(c_size_t) function c_length(text) bind(c, name='strlen')
            import
            type(c_ptr), value :: text
        end function
    end interface

contains

    subroutine fail(status, message, error)
        integer, intent(in) :: status
        character(*), intent(in) :: message
        type(marfa_error), intent(out), optional :: error
        if (present(error)) then
            error = marfa_error(status, message)
        else if (status /= marfa_ok) then
            write (error_unit, '(a)') 'marfa: ' // message
            flush (error_unit)
            error stop 1
        end if
    end subroutine

    subroutine check(status, cause, error)
        integer(c_int32_t), intent(in) :: status
        character(*), intent(in) :: cause
        type(marfa_error), intent(out), optional :: error
        if (status == marfa_ok) then
            call fail(marfa_ok, '', error)
        else
            call fail(int(status), cause(:index(cause, c_null_char) - 1), error)
        end if
    end subroutine

    subroutine copy_text(text, copy)
        type(c_ptr), intent(in) :: text
        character(:), allocatable, intent(out) :: copy
        character(kind=c_char), pointer :: letters(:)
        call c_f_pointer(text, letters, [c_length(text)])
        allocate (character(size(letters)) :: copy)
        copy = transfer(letters, copy)
    end subroutine

    subroutine open_with(c_open, model, text, error)
        procedure(opener) :: c_open
        type(marfa_model), intent(inout) :: model
        character(*), intent(in) :: text
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        call marfa_close(model)
        if (c_api_version() /= api_version) then
            call fail(marfa_failed, 'marfa.f90 and libmarfa are of different versions', error)
            return
        end if
        status = c_open(trim(text) // c_null_char, model%handle, cause)
        call check(status, cause, error)
    end subroutine

    subroutine marfa_open_file(model, path, error)
        type(marfa_model), intent(inout) :: model
        character(*), intent(in) :: path
        type(marfa_error), intent(out), optional :: error
        call open_with(c_open_file, model, path, error)
    end subroutine

    subroutine marfa_open_text(model, yaml, error)
        type(marfa_model), intent(inout) :: model
        character(*), intent(in) :: yaml
        type(marfa_error), intent(out), optional :: error
        call open_with(c_open_text, model, yaml, error)
    end subroutine

    subroutine marfa_close(model)
        type(marfa_model), intent(inout) :: model
        call c_close(model%handle)
        model%handle = c_null_ptr
    end subroutine

    !> 'KEY=VALUE', as for `marfa run --set`.
    subroutine marfa_set(model, assignment, error)
        type(marfa_model), intent(inout) :: model
        character(*), intent(in) :: assignment
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        status = c_set(model%handle, trim(assignment) // c_null_char, cause)
        call check(status, cause, error)
    end subroutine

    !> One level, in atm, K and by volume, in place of `atmosphere` or `conditions`.
    subroutine marfa_set_conditions(model, pressure, temperature, mixing_ratio, error)
        type(marfa_model), intent(inout) :: model
        real(c_double), intent(in) :: pressure, temperature, mixing_ratio
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        status = c_set_conditions(model%handle, pressure, temperature, mixing_ratio, cause)
        call check(status, cause, error)
    end subroutine

    !> Rising, in cm-1, in place of `range`, `resolving_power` and the outputs' step.
    subroutine marfa_set_wavenumbers(model, wavenumbers, error)
        type(marfa_model), intent(inout) :: model
        real(c_double), intent(in) :: wavenumbers(:)
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        status = c_set_wavenumbers(model%handle, wavenumbers, size(wavenumbers, 1, c_size_t), cause)
        call check(status, cause, error)
    end subroutine

    !> The levels wanted, from 1 and in this order. None means all.
    subroutine marfa_choose_levels(model, numbers, error)
        type(marfa_model), intent(inout) :: model
        integer, intent(in) :: numbers(:)
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        status = c_choose_levels(model%handle, int(numbers, c_int32_t), &
                                 size(numbers, 1, c_size_t), cause)
        call check(status, cause, error)
    end subroutine

    subroutine marfa_set_threads(model, count, error)
        type(marfa_model), intent(inout) :: model
        integer, intent(in) :: count
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        status = c_set_threads(model%handle, int(count, c_size_t), cause)
        call check(status, cause, error)
    end subroutine

    subroutine marfa_keep_lines(model, error)
        type(marfa_model), intent(inout) :: model
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        status = c_keep_lines(model%handle, cause)
        call check(status, cause, error)
    end subroutine

    subroutine marfa_get_grid(model, grid, error)
        type(marfa_model), intent(inout) :: model
        type(marfa_grid), intent(out) :: grid
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        status = c_get_grid(model%handle, grid, cause)
        call check(status, cause, error)
    end subroutine

    subroutine marfa_get_levels(model, levels, error)
        type(marfa_model), intent(inout) :: model
        type(marfa_level), allocatable, intent(out) :: levels(:)
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        type(marfa_grid) :: grid
        status = c_get_grid(model%handle, grid, cause)
        if (status == marfa_ok) then
            allocate (levels(grid%level_count))
            status = c_get_levels(model%handle, levels, grid%level_count, cause)
        end if
        call check(status, cause, error)
    end subroutine

    subroutine marfa_get_wavenumbers(model, wavenumbers, error)
        type(marfa_model), intent(inout) :: model
        real(c_double), allocatable, intent(out) :: wavenumbers(:)
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        type(marfa_grid) :: grid
        status = c_get_grid(model%handle, grid, cause)
        if (status == marfa_ok) then
            allocate (wavenumbers(grid%point_count))
            status = c_get_wavenumbers(model%handle, wavenumbers, grid%point_count, cause)
        end if
        call check(status, cause, error)
    end subroutine

    !> What the derivative with this number, from 1, is by: 'temperature', say.
    subroutine marfa_get_derivative_name(model, number, name, error)
        type(marfa_model), intent(inout) :: model
        integer, intent(in) :: number
        character(:), allocatable, intent(out) :: name
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        type(c_ptr) :: text
        status = c_get_name(model%handle, int(number - 1, c_size_t), text, cause)
        if (status == marfa_ok) call copy_text(text, name)
        call check(status, cause, error)
    end subroutine

    subroutine marfa_get_record(model, record, error)
        type(marfa_model), intent(inout) :: model
        character(:), allocatable, intent(out) :: record
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        type(c_ptr) :: text
        status = c_get_record(model%handle, text, cause)
        if (status == marfa_ok) call copy_text(text, record)
        call check(status, cause, error)
    end subroutine

    subroutine compute_row(model, values, error)
        type(marfa_model), intent(inout) :: model
        real(c_float), intent(out) :: values(:)
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        status = c_compute(model%handle, values, size(values, kind=c_size_t), cause)
        call check(status, cause, error)
    end subroutine

    subroutine compute_table(model, values, error)
        type(marfa_model), intent(inout) :: model
        real(c_float), intent(out) :: values(:, :)
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        type(marfa_grid) :: grid
        status = c_get_grid(model%handle, grid, cause)
        if (status == marfa_ok) then
            if (any(shape(values, c_size_t) /= [grid%point_count, grid%level_count])) then
                write (cause, '(a, i0, a, i0, a)') 'the array must be values(', &
                    grid%point_count, ', ', grid%level_count, '): points first, then levels'
                call fail(marfa_bad_input, trim(cause), error)
                return
            end if
            status = c_compute(model%handle, values, size(values, kind=c_size_t), cause)
        end if
        call check(status, cause, error)
    end subroutine

    !> Allocates and fills values(point, level) and derivatives(point, by_level, level, derivative).
    !> There is one by_level, unless the path goes through a profile.
    subroutine marfa_compute_derivatives(model, values, derivatives, error)
        type(marfa_model), intent(inout) :: model
        real(c_float), allocatable, intent(out) :: values(:, :), derivatives(:, :, :, :)
        type(marfa_error), intent(out), optional :: error
        character(message_length) :: cause
        integer(c_int32_t) :: status
        type(marfa_grid) :: grid
        integer(c_size_t) :: counts(2)
        status = c_get_grid(model%handle, grid, cause)
        if (status == marfa_ok) status = c_get_layout(model%handle, counts, cause)
        if (status == marfa_ok) then
            allocate (values(grid%point_count, grid%level_count))
            allocate (derivatives(grid%point_count, counts(2), grid%level_count, counts(1)))
            status = c_derivatives(model%handle, values, size(values, kind=c_size_t), &
                                   derivatives, size(derivatives, kind=c_size_t), cause)
        end if
        call check(status, cause, error)
    end subroutine

    !> The range that a folder's info.txt gives, or the reason why it gives none.
    subroutine read_pt_range(folder, ends, cause)
        character(*), intent(in) :: folder
        real(c_double), intent(out) :: ends(2)
        character(*), intent(out) :: cause
        character(256) :: line
        integer :: unit, status, side
        ends = -1
        cause = ''
        open (newunit=unit, file=folder // '/info.txt', status='old', action='read', &
              iostat=status, iomsg=cause)
        if (status /= 0) return
        do while (status == 0)
            read (unit, '(a)', iostat=status) line
            side = 0
            if (index(line, 'Start Wavenumber:') == 1) side = 1
            if (index(line, 'End Wavenumber:') == 1) side = 2
            if (status == 0 .and. side /= 0) then
                read (line(index(line, ':') + 1:), *, iostat=status) ends(side)
            end if
        end do
        close (unit)
        if (.not. all(ends >= 0)) cause = folder // '/info.txt does not give the range'
    end subroutine

    !> One level of a folder of PT-tables, from `first` to `last` cm-1, both multiples of 10.
    !> values(i) is at first + (i - 1) * marfa_pt_step. A point that two records share is taken from
    !> the upper one. A range beyond the one computed is refused: the file would give zeros there.
    subroutine marfa_read_pt_table(folder, level, first, last, values, error)
        character(*), intent(in) :: folder
        integer, intent(in) :: level, first, last
        real(c_float), allocatable, intent(out) :: values(:)
        type(marfa_error), intent(out), optional :: error
        integer(int64), parameter :: steps = 20480, record_bytes = 4 * (steps + 1)
        character(message_length) :: cause
        character(:), allocatable :: path
        character(12) :: number
        real(c_double) :: ends(2)
        integer(int64) :: done
        integer :: unit, status, record

        call read_pt_range(trim(folder), ends, cause)
        if (cause == '' .and. (any(mod([first, last], 10) /= 0) .or. first >= last .or. &
                               first < max(ends(1), 10.0_c_double) .or. last > ends(2))) then
            write (cause, '(a, 4(a, i0), a)') trim(folder), ' covers ', nint(ends(1)), ' to ', &
                nint(ends(2)), ' cm-1 in records of 10 cm-1, so ', first, ' to ', last, &
                ' cannot be read'
        end if
        if (cause /= '') then
            call fail(marfa_bad_input, trim(cause), error)
            return
        end if

        write (number, '(i0)') level
        path = trim(folder) // '/' // trim(number) // repeat('_', max(0, 3 - len_trim(number))) &
               // '.ptbin'
        open (newunit=unit, file=path, access='stream', form='unformatted', status='old', &
              action='read', iostat=status, iomsg=cause)
        if (status /= 0) then
            call fail(marfa_bad_input, trim(cause), error)
            return
        end if
        allocate (values((last - first) / 10 * steps + 1))
        do record = first / 10, last / 10 - 1
            done = (record - first / 10) * steps
            read (unit, pos=(record - 1) * record_bytes + 1, iostat=status, iomsg=cause) &
                values(done + 1:done + steps + 1)
            if (status /= 0) exit
        end do
        close (unit)
        if (status /= 0) then
            deallocate (values)
            call fail(marfa_bad_input, path // ' is cut short: ' // trim(cause), error)
        else
            call fail(marfa_ok, '', error)
        end if
    end subroutine

end module

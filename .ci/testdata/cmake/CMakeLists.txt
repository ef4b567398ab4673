# A user's project, which builds two examples against the installed library.
cmake_minimum_required(VERSION 3.16)
project(user C Fortran)
find_package(hypertile 0.2 REQUIRED)

add_executable(sample ../../../examples/c/sample.c)
target_link_libraries(sample hypertile::hypertile m)

add_executable(muon ../../../examples/fortran/muon.f90)
target_link_libraries(muon hypertile::fortran)

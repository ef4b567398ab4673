// Libhypertile is hypertile as a shared library for C, C++, Fortran and
// anything else that calls C. Its interface is hypertile.h, and
//
//	make
//
// at the top of the repository puts both in the folder build. It needs cgo and
// a Unix system; without them this package is an empty program.
//
// A call passes from entry.c to the Go function with the like name, which
// converts its arguments and runs under guard.
package main

func main() {}

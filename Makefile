# The C library and its installation. Go programs need only the go command.
#
#   make             builds build/libhypertile.so and build/hypertile.h
#   make install     puts them under PREFIX, with the command, the Fortran module,
#                    and files for pkg-config and CMake. It honours DESTDIR
#   make uninstall   removes all that
#   make clean       removes what was built

GO ?= go
BUILD ?= build
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
ifeq ($(origin FC),default)
FC = gfortran
endif

version := $(shell sed -n 's/^const Number = "\(.*\)"/\1/p' internal/version/version.go)
# The soname's number rises only if the ABI breaks.
soname := libhypertile.so.0
shared := libhypertile.so.$(version)
# A program records this name, by which the loader finds the library on its run path.
ifeq ($(shell uname),Darwin)
loaded_as := @rpath/$(soname)
name_library := -ldflags=-extldflags=-Wl,-install_name,$(loaded_as)
else
loaded_as := $(soname)
name_library := -ldflags=-extldflags=-Wl,-soname,$(loaded_as)
endif
have_fortran := $(shell command -v $(firstword $(FC)))

bin = $(DESTDIR)$(BINDIR)
lib = $(DESTDIR)$(LIBDIR)
inc = $(DESTDIR)$(INCLUDEDIR)
mod = $(lib)/hypertile/fortran
libraries := $(shared) $(soname) libhypertile.so libhypertile_fortran.a

# $(call link,folder) gives the library the names that the loader and the linker look for.
link = ln -sf $(shared) "$(1)/$(soname)" && ln -sf $(soname) "$(1)/libhypertile.so"
# Unlike abspath, this takes a path with spaces.
absolute = $(if $(filter /%,$(firstword $(1))),,$(CURDIR)/)$(1)
# $(call configure,file,folder) installs a template, filled in.
configure = VERSION="$(version)" SONAME="$(loaded_as)" PREFIX="$(call absolute,$(PREFIX))" \
	LIBDIR="$(call absolute,$(LIBDIR))" PCDIR="$(call absolute,$(LIBDIR))/pkgconfig" \
	INCLUDEDIR="$(call absolute,$(INCLUDEDIR))" awk -f cmd/libhypertile/install/configure.awk \
	cmd/libhypertile/install/$(1).in >"$(2)/$(1)" && chmod 644 "$(2)/$(1)"
# $(call remove,folder,files)
remove = rm -f $(foreach file,$(2),"$(1)/$(file)")

.PHONY: library command fortran install uninstall clean

# Go knows best what is out of date. The header that it writes is internal.
library:
	CGO_ENABLED=1 $(GO) build -buildmode=c-shared -trimpath $(name_library) -o "$(BUILD)/$(shared)" ./cmd/libhypertile
	rm -f "$(BUILD)/$(basename $(shared)).h"
	$(call link,$(BUILD))
	cp cmd/libhypertile/hypertile.h "$(BUILD)/"

command:
	$(GO) build -trimpath -o "$(BUILD)/hypertile" ./cmd/hypertile

# A compiled module serves one compiler only, so its source is installed too.
fortran:
	mkdir -p "$(BUILD)"
	cd "$(BUILD)" && $(FC) $(FFLAGS) -fPIC -c "$(CURDIR)/examples/fortran/hypertile.f90"
	$(AR) rcs "$(BUILD)/libhypertile_fortran.a" "$(BUILD)/hypertile.o"

# The compiled module goes where pkg-config points, and beside the header for a plain -I.
install: library command $(if $(have_fortran),fortran)
	install -d "$(bin)" "$(inc)" "$(lib)/pkgconfig" "$(lib)/cmake/hypertile"
	install -m 755 "$(BUILD)/hypertile" "$(bin)/"
	install -m 755 "$(BUILD)/$(shared)" "$(lib)/"
	$(call link,$(lib))
	install -m 644 "$(BUILD)/hypertile.h" examples/fortran/hypertile.f90 "$(inc)/"
	$(call configure,hypertile.pc,$(lib)/pkgconfig)
	$(call configure,hypertile-config.cmake,$(lib)/cmake/hypertile)
	$(call configure,hypertile-config-version.cmake,$(lib)/cmake/hypertile)
ifneq ($(have_fortran),)
	install -d "$(mod)"
	install -m 644 "$(BUILD)/hypertile.mod" "$(mod)/"
	install -m 644 "$(BUILD)/hypertile.mod" "$(inc)/"
	install -m 644 "$(BUILD)/libhypertile_fortran.a" "$(lib)/"
	$(call configure,hypertile-fortran.pc,$(lib)/pkgconfig)
endif

uninstall:
	$(call remove,$(bin),hypertile)
	$(call remove,$(inc),hypertile.h hypertile.f90 hypertile.mod)
	$(call remove,$(lib),$(libraries) pkgconfig/hypertile.pc pkgconfig/hypertile-fortran.pc)
	rm -rf "$(lib)/cmake/hypertile" "$(lib)/hypertile"

clean:
	$(call remove,$(BUILD),$(libraries) hypertile hypertile.h hypertile.mod hypertile.o)
	rmdir "$(BUILD)" 2>/dev/null || true

# The C library. Everything else needs only the go command.
#
#   make           builds build/libhypertile.so and build/hypertile.h
#   make install   copies them under PREFIX

GO ?= go
BUILD ?= build
PREFIX ?= /usr/local

.PHONY: library install

# Go knows best what is out of date. The header that it writes is internal.
library:
	CGO_ENABLED=1 $(GO) build -buildmode=c-shared -trimpath -o "$(BUILD)/libhypertile.so" ./cmd/libhypertile
	rm -f "$(BUILD)/libhypertile.h"
	cp cmd/libhypertile/hypertile.h "$(BUILD)/"

install: library
	install -d "$(DESTDIR)$(PREFIX)/lib" "$(DESTDIR)$(PREFIX)/include"
	install -m 755 "$(BUILD)/libhypertile.so" "$(DESTDIR)$(PREFIX)/lib/"
	install -m 644 "$(BUILD)/hypertile.h" "$(DESTDIR)$(PREFIX)/include/"

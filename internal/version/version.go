// Package version holds the one version of the command, the C library and the
// Python package.
package version

// Number is the release. The Makefile reads it here. C and Python must repeat
// it, and a test holds them to it.
const Number = "0.3.0"

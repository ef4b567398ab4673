package main

import (
	"errors"
	"strings"
	"testing"
)

func TestHandlesGoStaleAndKeepTheirKind(t *testing.T) {
	h := issue("object")
	if got, err := lookup[string](h, "a string"); got != "object" || err != nil {
		t.Fatalf("lookup gives %q, %v", got, err)
	}
	if _, err := lookup[int](h, "an int"); !errors.Is(err, errHandle) {
		t.Errorf("lookup as another kind gives %v", err)
	}
	if err := release(h); err != nil {
		t.Fatal(err)
	}
	issue("successor")
	if _, err := lookup[string](h, "a string"); !errors.Is(err, errHandle) {
		t.Errorf("lookup after release gives %v", err)
	}
	if err := release(h); !errors.Is(err, errHandle) {
		t.Errorf("a second release gives %v", err)
	}
	if err := release(0); err != nil {
		t.Errorf("release(0) gives %v", err)
	}
}

func TestPanicsAreContained(t *testing.T) {
	err := contain(func() error { panic("planted") })
	if !errors.Is(err, errPanic) || !strings.Contains(err.Error(), "planted") {
		t.Errorf("got %v", err)
	}
}

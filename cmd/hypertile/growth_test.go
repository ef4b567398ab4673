package main

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"
)

func TestGrowth(t *testing.T) {
	const line = "growth --logpdf -sum(abs(x))/s --param s=1 --box x=-9:9 --max-dim 3 --rejection 0.4 --max-memory 2MiB"
	rows, err := csv.NewReader(strings.NewReader(output(t, line+" --format csv"))).ReadAll()
	check(t, err)
	const released = "density,rule,dim,tiles,bytes,rejection,evaluation,exponent,build_seconds,draw_seconds,extrapolated,"
	if len(rows) != 10 || !strings.HasPrefix(strings.Join(rows[0], ","), released) || rows[1][10] != "false" {
		t.Fatalf("the rows are %q", rows)
	}
	if equal := rows[6]; !slices.Equal(equal[:3], []string{"formula", "equal", "3"}) || equal[10] != "true" || equal[8] != "" {
		t.Errorf("the last row of Equal is %q", equal)
	}
	if warped := rows[7]; !slices.Equal(warped[1:3], []string{"warped", "1"}) || !slices.Equal(warped[10:], []string{"false", "false"}) {
		t.Errorf("the first warped row is %q", warped)
	}

	text := output(t, "growth --density correlated --max-dim 2 --evaluation 0.1 --max-memory 2MiB")
	if !strings.Contains(text, "extrapolated\n") || !strings.HasSuffix(text, "unmet\n") || strings.Contains(text, "NaN") {
		t.Errorf("the table is\n%s", text)
	}
	picture := output(t, "growth --density regression,humps --max-dim 2 --evaluation 0.6 --format svg")
	for _, want := range []string{"E ≤ 0.6", ">humps<", ">Warped<"} {
		if !strings.Contains(picture, want) {
			t.Errorf("the plot lacks %q", want)
		}
	}
}

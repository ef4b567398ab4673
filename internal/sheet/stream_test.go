package sheet

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
)

// streamed returns the axes and the rows of a text, and the error that ended it.
func streamed(text string) (axes []int, rows [][]float64, err error) {
	s, err := NewStream(strings.NewReader(text), []string{"E", "Z", "angle"})
	for err == nil {
		row := make([]float64, len(s.Axes))
		if _, err = s.Read(row); err == nil {
			rows = append(rows, row)
		} else if errors.Is(err, io.EOF) {
			return s.Axes, rows, nil
		}
	}
	return nil, nil, err
}

var streams = map[string]string{
	"E\n1.5\n2\n":                               "[0] [[1.5] [2]]",
	"Z,E\r\n6,1.5\r\n\r\n8,2,\r\n":              "[1 0] [[6 1.5] [8 2]]",
	"\ufeff\"E (MeV)\";z\n1,5;6\n1,250;8\n":     "[0 1] [[1.5 6] [1.25 8]]",
	"\xff\xfeE\x00\n\x001\x00\n\x00":            "[0] [[1]]",
	"# E Z\n1.5e0   6\n# a remark\n2 8 # too\n": "[0 1] [[1.5 6] [2 8]]",
	"Run 7\n,E\n0,1.5\n1,2\n,E\n0,3\n":          "[0] [[1.5] [2] [3]]",
	"":                                          "no header",
	"1.5\nE\n":                                  "no header",
	"E,E\n1,2\n":                                "two columns give E",
	"E,id\n1,2\n":                               `"id" is not one of the axes`,
	"E\n1,5\n":                                  "line 2 has 2 cells",
	"E,Z\n1\n":                                  `line 2, column "Z": the cell is empty`,
	"E\nNaN\n":                                  "not a finite number",
	"E\n1e999\n":                                "not a finite number",
	"E;Z\n1,250;6\n":                            "decimals or thousands",
	"E;Z\n1.250;6\n1,5;6\n":                     "decimal mark",
}

func TestStream(t *testing.T) {
	for text, want := range streams {
		axes, rows, err := streamed(text)
		if got := fmt.Sprint(axes, rows, err); !strings.Contains(got, want) {
			t.Errorf("%q gave %s, want %s", text, got, want)
		}
	}
}

func FuzzStream(f *testing.F) {
	for text := range streams {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, rows, _ := streamed(text)
		for _, row := range rows {
			for _, v := range row {
				if math.IsNaN(v) || math.IsInf(v, 0) {
					t.Errorf("it read %v", row)
				}
			}
		}
	})
}

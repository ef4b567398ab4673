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
	s, err := NewStream(strings.NewReader(text), []string{"E", "Z", "angle", "-cos", "% loss", "1"})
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
	"E\n1.5\n2\n":                                      "[0] [[1.5] [2]]",
	"Z,E\r\n6,1.5\r\n\r\n8,2,\r\n":                     "[1 0] [[6 1.5] [8 2]]",
	"\ufeff\"E (MeV)\";z\n1,5;6\n1,250;8\n":            "[0 1] [[1.5 6] [1.25 8]]",
	"\xff\xfeE\x00\n\x001\x00\n\x00":                   "[0] [[1]]",
	"# E Z\n1.5e0   6\n# a remark\n2 8 # too\n":        "[0 1] [[1.5 6] [2 8]]",
	"Run 7\n,E\n0,1.5\n1,2\n,E\n0,3\n":                 "[0] [[1.5] [2] [3]]",
	"E,Z\nkeV,-\n1,6\nE,Z\nkeV,-\n2,8\n":               "[0 1] [[1 6] [2 8]]",
	"E\tZ\n[MeV]\t1\n1\t6\n":                           "[0 1] [[1 6]]",
	"# E angle\n1/keV deg\n1 6\n":                      "[0 2] [[1 6]]",
	"# E\nZ,E\n6,1\n":                                  "[1 0] [[6 1]]",
	"# Z, E\nRun 7\nE,Z\n1,6\n":                        "[0 1] [[1 6]]",
	"# E Z\n# angle\n1,6\n":                            "[0 1] [[1 6]]",
	"# Fields: Z E\n# E Z\n6 1\n":                      "[1 0] [[6 1]]",
	"Columns: Z, E\n6;1,5\n":                           "[1 0] [[6 1.5]]",
	strings.Repeat("# made by hand\n", 500) + "E\n1\n": "[0] [[1]]",
	"'-cos,'1\n0.5,2\n":                                "[3 5] [[0.5 2]]",
	"% loss,E\n5,1\n% loss,E\n6,2\n":                   "[4 0] [[5 1] [6 2]]",
	"E,Z\n1,6\n\t\n2,8\n":                              "[0 1] [[1 6] [2 8]]",
	"E\n1\n\"\"\n2\n":                                  `line 3, column "E": the cell is empty`,
	"E,Z\n1,6\n,\n2,8\n":                               `line 3, column "E": the cell is empty`,
	"E\tZ\n1\t6\n\t\n2\t8\n":                           `line 3, column "E": the cell is empty`,
	"# E,Z\n,\n2,8\n":                                  `line 2, column "E": the cell is empty`,
	"# E\nE,id\n1,2\n":                                 `"id" is not one of the axes`,
	"E\n-\n1\n":                                        `line 2, column "E": "-" is not a finite number`,
	"E\n1 keV\n2\n":                                    `line 2, column "E": "1 keV" is not a finite number`,
	"E\n(2)\n2\n":                                      `line 2, column "E": "(2)" is not a finite number`,
	"E\n1\nMeV\n2\n":                                   `line 3, column "E": "MeV" is not a finite number`,
	"":                                                 "no header",
	"1.5\nE\n":                                         "no header",
	"energy\n1\n":                                      "no header that names an axis",
	"E,E\n1,2\n":                                       "two columns give E",
	"E,id\n1,2\n":                                      `"id" is not one of the axes`,
	"E\n1,5\n":                                         "line 2 has 2 cells",
	"E,Z\n1\n":                                         `line 2, column "Z": the cell is empty`,
	"E\nNaN\n":                                         "not a finite number",
	"E\n1e999\n":                                       "not a finite number",
	"E;Z\n1,250;6\n":                                   "decimals or thousands",
	"E;Z\n1.250;6\n1,5;6\n":                            "decimal mark",
}

func TestStream(t *testing.T) {
	for text, want := range streams {
		axes, rows, err := streamed(text)
		if got := fmt.Sprint(axes, rows, err); !strings.Contains(got, want) {
			t.Errorf("%q gave %s, want %s", text, got, want)
		}
	}
}

func TestBlankLineInALoneColumnIsNoted(t *testing.T) {
	for text, want := range map[string]string{
		"E\n1\n\n2\n\n3\n": "line 3 is blank", "E\n\n1\n# a remark\n2\n\n": "", "E,Z\n1,6\n\n2,8\n": "",
	} {
		s, err := NewStream(strings.NewReader(text), []string{"E", "Z"})
		if err != nil {
			t.Fatal(err)
		}
		notes := ""
		s.Note = func(note string) { notes += note[:len("line 3 is blank")] }
		for err == nil {
			_, err = s.Read(make([]float64, len(s.Axes)))
		}
		if notes != want || !errors.Is(err, io.EOF) {
			t.Errorf("%q: notes %q, error %v; want %q", text, notes, err, want)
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

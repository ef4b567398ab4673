package density_test

import (
	"strings"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
)

func TestFormulaKeepsItsOwnArguments(t *testing.T) {
	axes, params := []string{"y", "x"}, map[string]float64{"a": 2}
	f, err := density.LogFormula("a*x-y", axes, params)
	if err != nil {
		t.Fatal(err)
	}
	axes[0], params["a"] = "z", 100

	m := model.Of(f)
	if m.Dim != 2 || m.Names[0] != "y" || !m.Log || !m.Proven || m.Recipe.Formula != "a*x-y" || m.Recipe.Params["a"] != 2 {
		t.Errorf("the model is %+v with the recipe %+v", m, m.Recipe)
	}
	values := make([]float64, 2)
	if err := m.NewEval()(values, []float64{1, 5, 2, 7}); err != nil || values[0] != 9 || values[1] != 12 {
		t.Errorf("the values are %v (error %v), want 9 and 12", values, err)
	}
	if r := m.NewBound()([]float64{1, 5}, []float64{2, 7}); r.Lo != 8 || r.Hi != 13 || r.MaybeNaN {
		t.Errorf("the bounds are %v, want 8 to 13", r)
	}
}

func TestFormulaWithStableIsNotProven(t *testing.T) {
	f, err := density.Formula("stable(x, alpha, 0)", []string{"x"}, map[string]float64{"alpha": 1.5})
	if err != nil {
		t.Fatal(err)
	}
	if m := model.Of(f); m.Proven || m.Log || m.NewBound == nil {
		t.Errorf("the model is %+v, want bounds that are not proven", m)
	}
}

func TestFormulaReportsItsFault(t *testing.T) {
	if f, err := density.Formula("exp(-speed)", []string{"x"}, nil); f != nil || err == nil || !strings.Contains(err.Error(), "speed") {
		t.Errorf("got %v and the error %v", f, err)
	}
}

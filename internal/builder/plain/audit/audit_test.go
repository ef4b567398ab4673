package audit_test

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/plain/audit"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

func TestAuditWeighsACleanMesh(t *testing.T) {
	buildtest.BothWays(t, 2, "exp(-x-y)", func(t *testing.T, f model.Model) {
		m, totals := buildtest.Mesh(t, f, buildtest.Cube(2, 0, 5), 500)
		r, err := (&audit.Auditor{Mesh: m}).Run(totals.Envelope())
		if want := 2 * math.Log(1-math.Exp(-5)); err != nil || !r.Passed || r.Misplaced != 0 || math.Abs(r.LogMass-want) > 1e-3 {
			t.Errorf("the audit gave %+v and %v, want the log mass %g", r, err, want)
		}
	})
}

func TestAuditRepairsASpikeBetweenProbes(t *testing.T) {
	f := buildtest.Probed(buildtest.Formula(t, 1, "1+x+9*(abs(x-0.3)<0.002)"))
	m, totals := buildtest.Mesh(t, f, buildtest.Cube(1, 0, 1), 4)
	a := audit.Auditor{Mesh: m}
	r, err := a.Run(totals.Envelope())
	spike := m.Overlapping(nil, tree.Root, &geom.Box{Lo: geom.Point{0.299}, Hi: geom.Point{0.301}})[0]
	if err != nil || r.Passed || a.Repairs == 0 || math.Abs(r.Misplaced/0.023-1) > 0.5 || m.Bounds(spike).High < math.Log(10.3) {
		t.Errorf("the audit gave %+v and %v, and left the bounds %v", r, err, m.Bounds(spike).Interval)
	}
}

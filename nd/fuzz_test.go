package nd_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// FuzzLoad gives each input a right checksum, to reach the checks behind it.
// A tiling that loads must be small, and give points in its box or an error.
func FuzzLoad(f *testing.F) {
	for _, c := range fixtures {
		file := c.read(f)
		f.Add(file[:len(file)-crc32.Size])
	}
	for _, c := range version2 {
		file := readVersion2(f, c.name)
		f.Add(file[:len(file)-crc32.Size])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		file := binary.LittleEndian.AppendUint32(slices.Clip(body), crc32.ChecksumIEEE(body))
		for _, given := range []density.Density{nil, density.LogFunc(lawtest.LogBell)} {
			tiling, err := nd.Load(bytes.NewReader(file), given)
			if err != nil {
				continue
			}
			if s := tiling.Stats(); s.Bytes > 1<<20+1000*int64(len(file)) || !(s.Rejection >= 0 && s.Rejection <= s.Evaluation && s.Evaluation <= 1) {
				t.Fatalf("a file of %d bytes gave %+v", len(file), s)
			}
			points, b := make([]float64, 64*tiling.Dim()), tiling.Box()
			if sampler.New(tiling, 1).Fill(points) != nil {
				continue
			}
			for x := range slices.Chunk(points, tiling.Dim()) {
				if !holds(b, x) {
					t.Fatalf("the point %v is outside the box %v", x, b)
				}
			}
		}
	})
}

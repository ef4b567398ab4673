package main

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A whole is a flag for a whole number within a range, such as 1000000,
// 1_000_000 or 1e6. It is decimal even with a leading zero, as in a job's number.
type whole[T int | int64 | uint64] struct {
	value    *T
	min, max T
}

func wholeIn[T int | int64 | uint64](value *T, min, max T) whole[T] { return whole[T]{value, min, max} }

func (w whole[T]) Type() string   { return "int" }
func (w whole[T]) String() string { return fmt.Sprint(*w.value) }

func (w whole[T]) Set(text string) error {
	// ParseFloat would round a 64-bit seed, but it keeps 1e999999999 from big.Rat.
	rough, err := strconv.ParseFloat(text, 64)
	if err == nil && (rough >= 1 || !strings.ContainsAny(text, "eEpP")) {
		if exact, ok := new(big.Rat).SetString(text); ok && exact.IsInt() && exact.Num().IsUint64() {
			n := exact.Num().Uint64()
			if uint64(w.min) <= n && n <= uint64(w.max) {
				*w.value = T(n)
				return nil
			}
		}
	}
	return fmt.Errorf("give a whole number from %d to %d", w.min, w.max)
}

// A share is a flag for a number from 0 to 1, such as 0.05 or 5%.
type share float64

func (s *share) Type() string   { return "share" }
func (s *share) String() string { return fmt.Sprint(float64(*s)) }

func (s *share) Set(text string) error {
	if number, percent := strings.CutSuffix(text, "%"); percent {
		text = number + "e-2"
	}
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || !(0 <= v && v <= 1) {
		return errors.New("give a share between 0 and 1, such as 0.05 or 5%")
	}
	*s = share(v)
	return nil
}

// A byteSize is a flag for an amount of memory. As in GNU tools, MB is a power
// of 1000, and MiB and M are powers of 1024.
type byteSize int64

var byteUnits = map[string]float64{
	"": 1, "b": 1,
	"kb": 1e3, "k": 1 << 10, "kib": 1 << 10,
	"mb": 1e6, "m": 1 << 20, "mib": 1 << 20,
	"gb": 1e9, "g": 1 << 30, "gib": 1 << 30,
	"tb": 1e12, "t": 1 << 40, "tib": 1 << 40,
}

func (b *byteSize) Type() string   { return "size" }
func (b *byteSize) String() string { return formatBytes(float64(*b)) }

func (b *byteSize) Set(text string) error {
	number := strings.TrimRightFunc(text, unicode.IsLetter)
	v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	v *= byteUnits[strings.ToLower(text[len(number):])]
	if err != nil || !(1 <= v && v < math.MaxInt64) {
		return errors.New("give a size such as 500MB, 64MiB or 2G")
	}
	*b = byteSize(v)
	return nil
}

func formatBytes(n float64) string {
	if n >= 1<<10 {
		for i, unit := range []string{"KiB", "MiB", "GiB", "TiB", "PiB"} {
			v := math.Ldexp(n, -10*(i+1))
			if v < 999.5 {
				return fmt.Sprintf("%.3g %s", v, unit)
			}
		}
	}
	return fmt.Sprintf("%.4g B", n)
}

// A choice is a flag for one of a few words.
type choice struct {
	value *string
	words []string
}

func (c choice) Type() string   { return strings.Join(c.words, "|") }
func (c choice) String() string { return *c.value }

func (c choice) Set(text string) error {
	text = strings.ToLower(text)
	if !slices.Contains(c.words, text) {
		return errors.New("give " + oneOf("", c.words))
	}
	*c.value = text
	return nil
}

// choices is a flag for a list of such words, with commas between.
type choices struct {
	values []string
	words  []string
}

func (c *choices) Type() string   { return "list" }
func (c *choices) String() string { return strings.Join(c.values, ",") }

func (c *choices) Set(text string) error {
	c.values = strings.Split(text, ",")
	for i, item := range c.values {
		if err := (choice{&c.values[i], c.words}).Set(strings.TrimSpace(item)); err != nil {
			return err
		}
	}
	return nil
}

// oneOf lists words as "a, b or c", each with the prefix.
func oneOf(prefix string, words []string) string {
	last := len(words) - 1
	if last == 0 {
		return prefix + words[0]
	}
	return prefix + strings.Join(words[:last], ", "+prefix) + " or " + prefix + words[last]
}

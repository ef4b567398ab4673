package main

import (
	"strconv"
	"strings"
	"unicode"
)

// legible spells out the characters that would steer a terminal or break a
// picture's file, as in \x1b. Tabs and line ends become spaces.
func legible(text string) string {
	var out strings.Builder
	for _, r := range text { // A stray byte becomes U+FFFD.
		switch {
		case unicode.IsSpace(r) && !unicode.Is(unicode.Zs, r):
			out.WriteByte(' ')
		case unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Noncharacter_Code_Point):
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}

// legibleLines is legible for a message, which keeps its line breaks.
func legibleLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = legible(line)
	}
	return strings.Join(lines, "\n")
}

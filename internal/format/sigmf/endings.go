package sigmf

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"
)

// endings gives the datatype that a raw file's ending stands for.
var endings = map[string]string{
	// GNU Radio, rtl_433, inspectrum and UHD count the bits of one part.
	"cf64": "cf64_le", "fc64": "cf64_le",
	"cf32": "cf32_le", "fc32": "cf32_le", "cfile": "cf32_le",
	"cs32": "ci32_le", "sc32": "ci32_le", "c32": "ci32_le",
	"cs16": "ci16_le", "sc16": "ci16_le", "c16": "ci16_le", "cu16": "cu16_le",
	"cs8": "ci8", "sc8": "ci8", "c8": "ci8", "cu8": "cu8", "uc8": "cu8",
	// Universal Radio Hacker counts those of both.
	"complex": "cf32_le", "complex32s": "ci16_le", "complex32u": "cu16_le", "complex16s": "ci8", "complex16u": "cu8",
	// Real samples.
	"f64": "rf64_le", "f32": "rf32_le", "s16": "ri16_le", "s8": "ri8", "u8": "ru8",
}

// ByEnding returns the datatype that a file's ending stands for, in any letter case, and whether there is one.
func ByEnding(path string) (Datatype, bool) {
	ending := strings.TrimPrefix(strings.ToLower(filepath.Ext(path)), ".")
	datatype, err := ParseDatatype(endings[ending])
	return datatype, err == nil
}

// ParseFormat reads what a user calls raw samples: a datatype, or an ending for I and Q without its dot. The default is cf32.
// An ending for real samples is refused, since many say "s8" for I and Q.
func ParseFormat(name string) (Datatype, error) {
	if datatype, known := ByEnding("." + name); known && datatype.Complex && !strings.Contains(name, ".") {
		return datatype, nil
	}
	datatype, err := ParseDatatype(strings.ToLower(cmp.Or(name, "cf32_le")))
	if err != nil {
		return Datatype{}, fmt.Errorf("%q is not a format; use cf32, cs16, cs8, cu8, or a SigMF datatype such as ci16_be, or ri16_le for real audio", name)
	}
	return datatype, nil
}

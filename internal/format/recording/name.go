package recording

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// mostHz is the greatest rate or frequency that is taken from a name or a side file, as in SigMF's schema.
const mostHz = 1e12

// named is what a file's name tells. A zero is not known.
type named struct {
	rate, frequencyHz float64
	start             time.Time
}

// The patterns see a name in lower case.
var (
	// gqrx_20240131_120000_868300000_2400000_fc.raw
	gqrxName = regexp.MustCompile(`^gqrx_\d{8}_\d{6}_(\d{1,13})_(\d{1,13})_fc\.raw$`)
	// Universal Radio Hacker's HackRF-20240131_120000-868_3MHz-2_4MSps-2MHz, with _ for the decimal point and the bandwidth last.
	urhName = regexp.MustCompile(`-(\d+(?:[_.]\d+)?[kmg]?)hz-(\d+(?:[_.]\d+)?[kmg]?)sps`)
	// osmocom_fft's name-f8.683e+08-s2.4e+06-t20240131120000, which inspectrum reads.
	osmocomName = regexp.MustCompile(`-f(\d[\d.]*(?:e[+-]?\d+)?)-s(\d[\d.]*(?:e[+-]?\d+)?)-t(\d{14})?`)
	// A word such as 868.3M, 2400k, 868300000Hz or 2.4Msps, as rtl_433, SDR#, SDR++, SDRuno and HDSDR write them.
	quantity = regexp.MustCompile(`^(\d+(?:\.\d+)?[kmg]?)(hz|sps|)$`)
	// A number so short that it may be the whole part of the next word, as in 868_3MHz.
	shortNumber  = regexp.MustCompile(`^\d{1,4}$`)
	decimalComma = regexp.MustCompile(`(\d),(\d)`)

	compactTime = regexp.MustCompile(`(?:^|\D)(\d{8})[_t-](\d{6})(?:\D|$)`)
	// SDR++'s hour-minute-second_day-month-year.
	sdrppTime = regexp.MustCompile(`hz_(\d\d?-\d\d?-\d\d?)_(\d\d?-\d\d?-\d{4})`)
)

func isGqrx(path string) bool { return gqrxName.MatchString(strings.ToLower(filepath.Base(path))) }

// readName takes a time with no zone for UTC.
func readName(path string) (n named) {
	name := decimalComma.ReplaceAllString(strings.ToLower(filepath.Base(path)), "$1.$2")
	n.start = timeIn(name)
	for _, pattern := range []*regexp.Regexp{gqrxName, urhName, osmocomName} {
		if m := pattern.FindStringSubmatch(name); m != nil {
			n.frequencyHz = hertz(strings.Replace(m[1], "_", ".", 1))
			n.rate = hertz(strings.Replace(m[2], "_", ".", 1))
			return n
		}
	}
	n.frequencyHz, n.rate = quantitiesIn(withoutEnding(name))
	return n
}

// quantitiesIn gives neither a frequency nor a rate that the name has twice, or that may be the end of a longer number.
// rtl_433's bare M and k count only side by side, since "10k" alone may as well be a length or a bandwidth.
func quantitiesIn(name string) (frequencyHz, rate float64) {
	words := strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune("_- @", r) })
	found := map[string][]float64{}
	for i := range words {
		unit := unitAt(words, i)
		switch {
		case unit == "m" && slices.Contains([]string{"k", "sps"}, unitAt(words, i+1)):
			unit = "hz"
		case unit == "k" && slices.Contains([]string{"m", "hz"}, unitAt(words, i-1)):
			unit = "sps"
		case unit != "hz" && unit != "sps":
			continue
		}
		number := quantity.FindStringSubmatch(words[i])[1]
		value := hertz(number)
		if i > 0 && shortNumber.MatchString(words[i-1]) && mayBeFraction(number) {
			value = 0
		}
		if !slices.Contains(found[unit], value) {
			found[unit] = append(found[unit], value)
		}
	}
	return only(found["hz"]), only(found["sps"])
}

// unitAt returns the unit of a word that is a quantity, or its last letter if it has none.
func unitAt(words []string, i int) string {
	if i < 0 || i >= len(words) {
		return ""
	}
	m := quantity.FindStringSubmatch(words[i])
	if m == nil {
		return ""
	}
	return cmp.Or(m[2], m[1][len(m[1])-1:])
}

// mayBeFraction is true of a whole number of millions or thousands of millions, as the 3M of 868_3M.
func mayBeFraction(number string) bool {
	return !strings.Contains(number, ".") && strings.ContainsAny(number, "mg")
}

func only(values []float64) float64 {
	if len(values) != 1 {
		return 0
	}
	return values[0]
}

// hertz reads a number that may end in k, m or g. Anything else is 0.
func hertz(text string) float64 {
	// An exponent keeps 868.3m exact, which a product would not.
	hz, err := strconv.ParseFloat(strings.NewReplacer("k", "e3", "m", "e6", "g", "e9").Replace(text), 64)
	if err != nil || !(hz > 0 && hz <= mostHz) {
		return 0
	}
	return hz
}

func timeIn(name string) (start time.Time) {
	// What is no date leaves the zero time.
	if m := compactTime.FindStringSubmatch(name); m != nil {
		start, _ = time.Parse("20060102150405", m[1]+m[2])
	} else if m := osmocomName.FindStringSubmatch(name); m != nil {
		start, _ = time.Parse("20060102150405", m[3])
	} else if m := sdrppTime.FindStringSubmatch(name); m != nil {
		start, _ = time.Parse("15-4-5 2-1-2006", m[1]+" "+m[2])
	}
	const firstYear, lastYear = 1970, 2200 // beyond them, the digits are something else
	if start.Year() < firstYear || start.Year() > lastYear {
		return time.Time{}
	}
	return start
}

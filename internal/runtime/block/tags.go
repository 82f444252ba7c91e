package block

import (
	"math"
	"strconv"
)

// The keys of the tags whose values count items. Package sdk describes them.
const (
	TagGap    = "gap"
	TagErased = "erased"
)

// mostCounted is the greatest count that a tag can give. A float64 holds every whole number up to it.
const mostCounted = 1 << 53

// CountOf reads the value of a gap or erased tag. Anything but a positive number is unknown.
func CountOf(value string) (items float64, known bool) {
	items, err := strconv.ParseFloat(value, 64)
	if err != nil || !(items > 0 && items <= mostCounted) {
		return 0, false
	}
	return items, true
}

// Rescaled returns a tag's value on a stream with ratio items for each of its own. A gap keeps its
// fraction, so that timing can be carried across it. Erased items are rounded up.
func Rescaled(tag Tag, ratio float64) string {
	if ratio == 1 || !(ratio > 0) || tag.Key != TagGap && tag.Key != TagErased {
		return tag.Value
	}
	items, known := CountOf(tag.Value)
	if !known {
		return tag.Value
	}
	// Fourteen digits drop the noise of the product.
	items, _ = strconv.ParseFloat(strconv.FormatFloat(items*ratio, 'e', 13, 64), 64)
	if tag.Key == TagErased {
		items = math.Ceil(items)
	}
	return strconv.FormatFloat(items, 'f', -1, 64)
}

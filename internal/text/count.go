package text

import "fmt"

// Count words a number of things: "1 stretch", "2 stretches".
func Count[N ~int | ~int64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

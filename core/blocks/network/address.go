package network

import (
	"cmp"
	"net"
	"strconv"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// hostPort takes SCHEME://HOST:PORT. With no host it is loopback, and for a listener * is every interface.
func hostPort(address, scheme string, listens bool) (string, error) {
	plain := strings.TrimPrefix(address, scheme+"://")
	if !strings.Contains(plain, ":") {
		plain = ":" + plain
	}
	host, port, err := net.SplitHostPort(plain)
	if n, _ := strconv.Atoi(port); err != nil || n < 1 || n > 65535 || host == "*" && !listens {
		return "", sdk.BadParam("address", "%q is not an address; write one like %s://127.0.0.1:5555", address, scheme)
	}
	return net.JoinHostPort(strings.TrimPrefix(cmp.Or(host, "127.0.0.1"), "*"), port), nil
}

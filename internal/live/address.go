package live

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
)

const loopback = "127.0.0.1"

// DefaultAddress is any free port on this machine alone.
const DefaultAddress = loopback + ":0"

// address is where the server listens.
type address struct {
	host  string         // as the user gave it
	port  string         // likewise
	bound netip.AddrPort // once it listens
}

// parseAddress takes a port with no host to be on the loopback, and not, as is usual, on every interface.
func parseAddress(text string) (address, error) {
	if !strings.Contains(text, ":") {
		text = ":" + text
	}
	host, port, err := net.SplitHostPort(text)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return address{}, errors.New("give HOST:PORT, as in --ui=127.0.0.1:8080; port 0 is any free one")
	}
	return address{host: cmp.Or(host, loopback), port: port}, nil
}

func (a *address) listen() (net.Listener, error) {
	listener, err := net.Listen("tcp", net.JoinHostPort(a.host, a.port))
	if err != nil {
		return nil, fmt.Errorf("%w; give an address of this machine and a free port, or --ui alone for any", err)
	}
	bound := listener.Addr().(*net.TCPAddr).AddrPort()
	a.bound = netip.AddrPortFrom(bound.Addr().Unmap(), bound.Port())
	return listener, nil
}

func (a address) forBrowser() string {
	if a.bound.Addr().IsUnspecified() {
		return net.JoinHostPort(loopback, strconv.Itoa(int(a.bound.Port())))
	}
	return a.bound.String()
}

func (a address) warning() string {
	if a.bound.Addr().IsLoopback() {
		return ""
	}
	return fmt.Sprintf("the page listens on %s, beyond this machine, and nothing is encrypted: whoever sees the token can watch and change the run. "+
		"It is safer to use --ui alone, through `ssh -L`", net.JoinHostPort(a.host, strconv.Itoa(int(a.bound.Port()))))
}

// answersTo tells whether a request's Host means this server. Any other name may be a site that has pointed its DNS here.
// The port does not count, since a tunnel changes it.
func (a address) answersTo(hostPort string) bool {
	host, _, err := net.SplitHostPort(hostPort)
	if err != nil {
		host = strings.Trim(hostPort, "[]")
	}
	isExposed := !a.bound.Addr().IsLoopback()
	if ip, err := netip.ParseAddr(host); err == nil {
		return isExposed || ip.IsLoopback()
	}
	names := []string{"localhost", a.host}
	if machine, err := os.Hostname(); err == nil && isExposed {
		names = append(names, machine)
	}
	return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(host, name) })
}

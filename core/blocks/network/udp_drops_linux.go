package network

import (
	"encoding/binary"
	"net"

	"golang.org/x/sys/unix"
)

// controlBytes holds the one control message that is asked for.
const controlBytes = 64

// countDrops has the system say, with each datagram, how many it has dropped before that one.
func countDrops(conn *net.UDPConn) {
	if raw, err := conn.SyscallConn(); err == nil {
		// Without it the stream still flows, as on other systems.
		_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1) })
	}
}

// dropsIn reads that count from a datagram's control message.
func dropsIn(control []byte) (total uint32, ok bool) {
	if len(control) < unix.CmsgLen(4) {
		return 0, false
	}
	header, data, _, err := unix.ParseOneSocketControlMessage(control)
	if err != nil || header.Level != unix.SOL_SOCKET || header.Type != unix.SO_RXQ_OVFL || len(data) < 4 {
		return 0, false
	}
	return binary.NativeEndian.Uint32(data), true
}

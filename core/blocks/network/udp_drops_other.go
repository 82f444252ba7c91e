//go:build !linux

package network

import "net"

// Only Linux says how many datagrams it has dropped.
const controlBytes = 0

func countDrops(*net.UDPConn) {}

func dropsIn([]byte) (total uint32, ok bool) { return 0, false }

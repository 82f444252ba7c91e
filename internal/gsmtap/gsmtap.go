// Package gsmtap writes broadcast blocks for Wireshark: a pcap file of GSMTAP packets, each in UDP over loopback IPv4.
package gsmtap

import (
	"encoding/binary"
	"math"
	"os"

	"github.com/flowrun-dsp/flowrun/internal/outfile"
)

// File is a capture that is being written. The methods of a nil File do nothing.
type File struct {
	outfile.Name
	file   *os.File
	packet []byte
}

var order = binary.BigEndian

// Open creates the file, unless it has.
func (f *File) Open() (err error) {
	if f == nil || f.file != nil {
		return nil
	}
	if f.file, err = f.Create(); err != nil {
		return err
	}
	const magic, version, longest, rawIP = 0xa1b2c3d4, 2<<16 | 4, 65535, 101
	return binary.Write(f.file, order, [6]uint32{magic, version, 0, 0, longest, rawIP})
}

// AddBCH writes a block that ends so many seconds into the signal. GSMTAP has no field for a scrambling code, so it goes in the ARFCN's.
func (f *File) AddBCH(seconds float64, cell, sfn int, block []byte) error {
	if err := f.Open(); f == nil || err != nil {
		return err
	}
	const ipBytes, udpBytes, tapBytes, udp, port, umtsRRC, bcchBCH, loopback = 20, 8, 16, 17, 4729, 12, 8, 0x7f000001
	size := uint32(ipBytes + udpBytes + tapBytes + len(block))
	whole, part := math.Modf(max(seconds, 0))
	ip := [5]uint32{0x45<<24 | size, 0, 64<<24 | udp<<16, loopback, loopback}
	var sum uint32
	for _, word := range ip {
		sum += word>>16 + word&0xffff
	}
	ip[2] |= ^(sum&0xffff + sum>>16) & 0xffff
	f.packet = f.packet[:0]
	for _, word := range [...]uint32{
		uint32(whole), uint32(part * 1e6), size, size,
		ip[0], ip[1], ip[2], ip[3], ip[4],
		port<<16 | port, (size - ipBytes) << 16,
		2<<24 | tapBytes/4<<16 | umtsRRC<<8, uint32(cell) << 16, uint32(sfn), bcchBCH << 24,
	} {
		f.packet = order.AppendUint32(f.packet, word)
	}
	f.packet = append(f.packet, block...)
	_, err := f.file.Write(f.packet)
	return err
}

// Close ends the partial file.
func (f *File) Close() error {
	if f == nil || f.file == nil {
		return nil
	}
	return f.file.Close()
}

// Commit gives it its name.
func (f *File) Commit() error {
	if f == nil || f.file == nil {
		return nil
	}
	return f.Name.Commit()
}

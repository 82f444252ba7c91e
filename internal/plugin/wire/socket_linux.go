package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Socket carries messages, and descriptors with them. It sleeps in the kernel and not in
// Go's poller, so that handing a step to another process costs one wake-up.
type Socket struct {
	file     *os.File
	fd       int
	outgoing Encoder
	incoming Decoder
	buffer   []byte
	control  []byte
	vector   unix.Iovec
	header   unix.Msghdr
}

const (
	headerBytes    = 4
	maxSocketBytes = 64 << 20
	maxDescriptors = 253 // the kernel's limit for one message
)

// SocketPair returns a socket, and its other end to hand to another process.
func SocketPair() (*Socket, *os.File, error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot create a socket: %w", err)
	}
	return NewSocket(os.NewFile(uintptr(fds[0]), "socket")), os.NewFile(uintptr(fds[1]), "socket"), nil
}

// Dial connects to a socket on which another process listens.
func Dial(path string) (*Socket, error) {
	connection, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: path})
	if err != nil {
		return nil, err
	}
	return takeOver(connection)
}

// Listen calls serve with each connection to a path, on a goroutine of its own, for as long as the process lives.
func Listen(path string, serve func(*Socket)) error {
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	if err != nil {
		return err
	}
	go func() {
		for {
			connection, err := listener.AcceptUnix()
			if err != nil {
				return
			}
			if socket, err := takeOver(connection); err == nil {
				go serve(socket)
			}
		}
	}()
	return nil
}

// takeOver moves a connection out of Go's poller.
func takeOver(connection *net.UnixConn) (*Socket, error) {
	defer connection.Close() //nolint:errcheck // the file is a copy
	file, err := connection.File()
	if err != nil {
		return nil, err
	}
	s := NewSocket(file)
	return s, unix.SetNonblock(s.fd, false)
}

// NewSocket takes over one end of a SocketPair.
func NewSocket(file *os.File) *Socket {
	fd := int(file.Fd())
	unix.CloseOnExec(fd)
	return &Socket{file: file, fd: fd, control: make([]byte, unix.CmsgSpace(4*maxDescriptors))}
}

// Compose starts the next message.
func (s *Socket) Compose() *Encoder {
	s.outgoing.Bytes = append(s.outgoing.Bytes[:0], 0, 0, 0, 0)
	return &s.outgoing
}

// Send writes that message, with copies of the descriptors of files.
func (s *Socket) Send(files []*os.File) error {
	binary.LittleEndian.PutUint32(s.outgoing.Bytes, uint32(len(s.outgoing.Bytes)-headerBytes))
	var rights []byte
	if len(files) > 0 {
		rights = unix.UnixRights(Map(files, func(f *os.File) int { return int(f.Fd()) })...)
	}
	for rest := s.outgoing.Bytes; len(rest) > 0; {
		n, err := unix.SendmsgN(s.fd, rest, rights, nil, unix.MSG_NOSIGNAL)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil {
			return err
		}
		rest, rights = rest[n:], nil
	}
	return nil
}

// Receive waits for a message, and returns the files that came with it. The two ends take
// turns, or every message carries a descriptor, so one read never spans two messages.
func (s *Socket) Receive() (message *Decoder, files []*os.File, err error) {
	s.buffer = s.buffer[:0]
	for size := headerBytes; len(s.buffer) < size; {
		s.buffer = slices.Grow(s.buffer, max(size-len(s.buffer), 1024))
		n, control, err := s.read(s.buffer[len(s.buffer):cap(s.buffer)])
		switch {
		case errors.Is(err, unix.EINTR):
			continue
		case err != nil:
			return nil, files, err
		case n == 0:
			return nil, files, io.EOF
		}
		files = append(files, receivedFiles(control)...)
		s.buffer = s.buffer[:len(s.buffer)+n]
		if len(s.buffer) >= headerBytes {
			size = headerBytes + int(binary.LittleEndian.Uint32(s.buffer))
		}
		if size > maxSocketBytes {
			return nil, files, fmt.Errorf("a message of %d bytes is over the limit of %d", size, maxSocketBytes)
		}
	}
	s.incoming = Decoder{Bytes: s.buffer[headerBytes:]}
	return &s.incoming, files, nil
}

// read is unix.Recvmsg without the sender's address, which that allocates on every call.
func (s *Socket) read(into []byte) (n int, control []byte, err error) {
	s.vector = unix.Iovec{Base: &into[0]}
	s.vector.SetLen(len(into))
	s.header = unix.Msghdr{Iov: &s.vector, Iovlen: 1, Control: &s.control[0]}
	s.header.SetControllen(len(s.control))
	count, _, errno := unix.Syscall(unix.SYS_RECVMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&s.header)), unix.MSG_CMSG_CLOEXEC)
	if errno != 0 {
		return 0, nil, errno
	}
	return int(count), s.control[:s.header.Controllen], nil
}

func receivedFiles(control []byte) (files []*os.File) {
	messages, _ := unix.ParseSocketControlMessage(control) // the kernel wrote them
	for i := range messages {
		fds, _ := unix.ParseUnixRights(&messages[i])
		for _, fd := range fds {
			files = append(files, os.NewFile(uintptr(fd), "received"))
		}
	}
	return files
}

// Shutdown wakes whoever waits on either end. Unlike Close, it may be called at any time.
func (s *Socket) Shutdown() {
	if conn, err := s.file.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { _ = unix.Shutdown(int(fd), unix.SHUT_RDWR) })
	}
}

// Close frees the socket.
func (s *Socket) Close() { _ = s.file.Close() }

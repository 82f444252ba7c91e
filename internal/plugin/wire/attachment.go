package wire

// DebugFlag has a plugin wait for hosts to attach to it, where it would refuse to run without one.
const DebugFlag = "--debug"

// AttachmentSuffix ends the name of the file in which such a plugin says where it listens.
const AttachmentSuffix = ".attach"

// Attachment is what that file holds.
type Attachment struct {
	Version  int    `json:"version"` // of the protocol
	Name     string `json:"name"`
	PID      int    `json:"pid"`
	Network  string `json:"network"` // unix, or tcp on loopback
	Address  string `json:"address"`
	Lifeline string `json:"lifeline,omitempty"` // a Unix socket, on which each connection is one host's lifeline
}

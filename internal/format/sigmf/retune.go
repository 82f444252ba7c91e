package sigmf

import "encoding/json"

// Retuned returns a tag's value for samples whose centre frequency has moved up by so many hertz. Only a capture's changes.
func Retuned(key, value string, offsetHz float64) string {
	var capture Object
	if key != captureTag || json.Unmarshal([]byte(value), &capture) != nil || capture[frequencyKey] == nil {
		return value
	}
	capture.set(frequencyKey, capture.number(frequencyKey)+offsetHz)
	text, err := json.Marshal(capture)
	if err != nil {
		return value
	}
	return string(text)
}

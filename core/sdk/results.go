package sdk

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
)

func encodeResults(results map[string]any) (map[string]json.RawMessage, error) {
	encoded := make(map[string]json.RawMessage, len(results))
	for key, value := range results {
		text, err := json.Marshal(plain(reflect.ValueOf(value), 0))
		if err != nil {
			return nil, fmt.Errorf("result %q is not a JSON value: %w", key, err)
		}
		encoded[key] = text
	}
	return encoded, nil
}

// plain rebuilds v so that an empty list encodes as [] and a non-finite number as null.
// encoding/json gives null for the one and fails on the other.
func plain(v reflect.Value, depth int) any {
	const maxDepth = 32 // leaves a cycle for encoding/json to report
	if !v.IsValid() {
		return nil
	}
	if _, custom := v.Interface().(json.Marshaler); custom || depth > maxDepth {
		return v.Interface()
	}
	switch v.Kind() {
	case reflect.Float32, reflect.Float64:
		if math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0) {
			return nil
		}
	case reflect.Interface, reflect.Pointer:
		return plain(v.Elem(), depth+1)
	case reflect.Slice, reflect.Array:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = plain(v.Index(i), depth+1)
		}
		return list
	case reflect.Map:
		object := map[string]any{}
		for key, value := range v.Seq2() {
			object[fmt.Sprint(key)] = plain(value, depth+1)
		}
		return object
	case reflect.Struct:
		return plainStruct(v, depth)
	}
	return v.Interface()
}

func plainStruct(v reflect.Value, depth int) map[string]any {
	object := map[string]any{}
	for _, field := range reflect.VisibleFields(v.Type()) {
		tag := strings.Split(field.Tag.Get("json"), ",")
		value, err := v.FieldByIndexErr(field.Index)
		if err != nil || !field.IsExported() || field.Anonymous || tag[0] == "-" ||
			slices.Contains(tag[1:], "omitempty") && value.IsZero() {
			continue
		}
		if tag[0] == "" {
			tag[0] = field.Name
		}
		object[tag[0]] = plain(value, depth+1)
	}
	return object
}

"""From a path or standard input to unpacked bytes, and from bytes to text. A new packing or encoding goes here."""

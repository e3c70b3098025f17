"""The statistical catch-at-age model of the Icelandic stock annexes, with its ADAPT and random-walk variants."""

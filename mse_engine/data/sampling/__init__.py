"""From survey stations and port samples to an assessment's inputs, as in section B of the Icelandic stock annexes."""

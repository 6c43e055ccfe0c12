"""The one source of gain: from a link's sender to a link's receiver, on a channel."""

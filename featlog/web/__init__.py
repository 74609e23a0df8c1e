"""The viewer: a JSON API over `Archive`, and the pages that use it."""

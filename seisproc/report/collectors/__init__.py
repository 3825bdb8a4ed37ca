"""Listeners that keep what a report needs of a stream, in bounded memory."""

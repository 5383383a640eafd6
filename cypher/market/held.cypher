// How many of the markers still name this writer.
MATCH (marker:SvneoMarket {writer: $writer})
RETURN count(marker) AS markers

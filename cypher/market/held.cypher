// Counts the markers that still name this writer.
MATCH (marker:SvneoMarket {writer: $writer})
RETURN count(marker) AS markers

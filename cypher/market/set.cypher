// Sets the market's properties on each user in $keys; a null removes one. $rows maps a key, as text, to the five.
// `IN` with a map costs one scan a batch where no index serves the key, UNWIND one a key.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys
WITH user, $rows[{{key_text user}}] AS row
SET user.{{bid}} = row[0], user.{{ask}} = row[1]{{terms}}

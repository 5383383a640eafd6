// Sets the bid, the ask and the terms of each user in $keys. A null removes a property.
// $rows maps each key, as text, to the list of these values.
// Where no index serves the key, `IN` with a map costs one scan for each batch, and UNWIND one scan for each key.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys
WITH user, $rows[{{key_text user}}] AS row
SET user.{{bid}} = row[0], user.{{ask}} = row[1]{{terms}}

// This expression is part of a condition. It gives the instant that the text in `cell` stands for, or null.
// conditions/stored_values.py has the patterns. A time without a zone is in UTC.
CASE WHEN toFloatOrNull(cell) IS NOT NULL THEN head(
  [millis IN [toFloat(cell) * 1000, toFloat(cell)] WHERE {{least}} <= millis < {{most}}
   | datetime({epochMillis: toInteger(round(millis))})]
) ELSE head(
  [spelled IN [CASE WHEN size(cell) = 30 AND cell =~ {{twitter}}
    THEN right(cell, 4) + '-' + toString(size(split({{months}}, substring(cell, 4, 3))[0]) / 3 + 1) + '-' + substring(cell, 8, 17)
    ELSE cell END] WHERE spelled =~ {{year_first}} AND NOT spelled STARTS WITH '0000'
   | head([parts IN [split(replace(replace(split(spelled, '[')[0], 'UTC', ''), 'T', ' '), ' ')]
     | datetime(
       replace(replace(parts[0], '/', '-'), '.', '-') + 'T' + coalesce(parts[1], '00:00') + CASE
         WHEN left(parts[2], 1) IN ['+', '-'] AND size(parts[2]) > 1 THEN parts[2]
         WHEN parts[1] CONTAINS '+' OR parts[1] CONTAINS '-' OR parts[1] CONTAINS 'Z' THEN ''
         ELSE 'Z'
       END)])]
) END

/** Rules over three states. Each takes one of two types, where its quality is at or above a limit. */
export function randomRules(pick, mayStrand) {
  const rules = Array.from({ length: 2 + pick(4) }, () => ({
    type: pick(2),
    from: pick(3),
    limit: 1 + pick(13),
    to: pick(3),
    answer: pick(4),
  }));
  const back = mayStrand ? [] : [{ type: 2, to: 0, answer: 0 }];
  return [{ ...rules[0], from: 0, answer: 1 }, ...rules.slice(1), ...back];
}

export function asText(rules) {
  const written = rules.map(({ type, from, limit, to, answer }, index) => ({
    name: `r${index}`,
    condition:
      type === 2
        ? { receive: { type: 'J7.0', set: { tn: '$track' } } }
        : {
            receive: { type: ['J3.2', 'J3.3'][type], set: { tn: '$track' } },
            guard: `s == ${from} and message.quality >= ${limit}`,
          },
    action: {
      assign: { s: to },
      send: answer === 0 ? undefined : { type: 'J3.2', where: { quality: `$s + ${3 * answer}` } },
    },
  }));
  return JSON.stringify({ name: 'random', variables: { s: 0 }, rules: written });
}

// The zones as flags, as a new config file, and as a command that changes the user's own.

function forShell(text) {
  if (/^[\w.,=/-]+$/.test(text)) return text;
  return data.isForWindows ? `"${text.replaceAll('"', '""')}"` : `'${text.replaceAll("'", "'\\''")}'`;
}

function flagsOf(zones) {
  const flagOf = zone => {
    const text = textOf(zone);
    const joint = text.startsWith("-") ? "=" : " ";
    return `--${zone.kind}${joint}${forShell(text)}`;
  };
  return zones.map(flagOf).join(" ");
}

function configOf(zones) {
  const listOf = kind => zones.filter(zone => zone.kind === kind).map(zone => JSON.stringify(textOf(zone)));
  const lines = Object.keys(KIND_NAMES).map(kind => `${kind} = [${listOf(kind).join(", ")}]\n`);
  return `version = 1\n${lines.join("")}`;
}

// `copied` has the zones of the commands that were copied before. Any of those may have been run.
function commandOf(zones, copied) {
  const changes = new Set();
  for (const {id, kind, text} of [...data.command.saved, ...copied]) {
    const zone = zones.find(each => each.id === id);
    if (!zone) changes.add(`--remove ${forShell(`${kind}=${text}`)}`);
    else if (textOf(zone) !== text) changes.add(`--move ${forShell(`${kind}=${text}=${textOf(zone)}`)}`);
  }
  for (const zone of zones) {
    const isSurelySaved = data.command.saved.some(({id}) => id === zone.id) && !copied.some(({id}) => id === zone.id);
    if (!isSurelySaved) changes.add(`--add ${forShell(`${zone.kind}=${textOf(zone)}`)}`);
  }
  return changes.size ? [...data.command.words.map(forShell), ...changes].join(" ") : "";
}

// What a command of these zones may put into the file or take out of it.
function touchedBy(zones) {
  const now = zones.map(zone => ({id: zone.id, kind: zone.kind, text: textOf(zone)}));
  const lacking = (some, others) => some.filter(one => !others.some(({id, text}) => id === one.id && text === one.text));
  return [...lacking(now, data.command.saved), ...lacking(data.command.saved, now)];
}

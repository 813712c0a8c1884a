// Home Assistant's own cards. Each function gives nothing when its entity is missing.

export const FULL_WIDTH = { grid_options: { columns: "full" } };

const CONTROLS = {
  switch: { features: [{ type: "toggle" }], features_position: "inline" },
  select: { features: [{ type: "select-options" }], features_position: "inline", hide_state: true },
  number: { features: [{ type: "numeric-input", style: "slider" }], features_position: "inline" },
};

// Drawn from the Energy dashboard's sources, so the two always agree.
export const FLOWS = {
  type: "power-sankey",
  collection_key: "energy_echonet",
  show_values: true,
  group_by_area: false,
  group_by_floor: false,
  grid_options: { columns: "full", rows: 6 },
};

export const leadsTo = (path) => ({ tap_action: { action: "navigate", navigation_path: path } });

export const link = (label, icon, path) => ({
  type: "shortcut",
  label,
  icon,
  ...leadsTo(path),
  ...FULL_WIDTH,
});

export const agenda = (entity) =>
  entity && { type: "calendar", entities: [entity], initial_view: "listWeek", ...FULL_WIDTH };

export const section = (cards, options) => ({
  type: "grid",
  cards: cards.flat().filter(Boolean),
  ...options,
});

export const heading = (text, options) => ({ type: "heading", heading: text, ...options });

export const note = (content) => ({ type: "markdown", text_only: true, content, ...FULL_WIDTH });

// Leads to the device's page, and shows a fault for as long as there is one.
export const deviceHeading = (device, icon) =>
  heading(device.name, {
    icon,
    ...leadsTo(`/config/devices/device/${device.id}`),
    badges: [device.entities.fault].filter(Boolean).map((entity) => ({
      type: "entity",
      entity,
      color: "red",
      visibility: [{ condition: "state", entity, state: "on" }],
    })),
  });

export function tile(entity, options) {
  if (!entity) return undefined;
  const control = CONTROLS[entity.split(".")[0]];
  return {
    type: "tile",
    entity,
    name: { type: "entity" },
    ...(control && { ...control, ...FULL_WIDTH }),
    ...options,
  };
}

export const tiles = (device, keys, options) =>
  keys.map((key) => tile(device.entities[key], options));

// Rows in which a number can be typed: a slider is too coarse for kilowatts.
export const rows = (device, keys) => ({
  type: "entities",
  entities: keys
    .filter((key) => device.entities[key])
    .map((key) => ({ entity: device.entities[key], name: { type: "entity" } })),
  ...FULL_WIDTH,
});

export const chargeBar = (device) =>
  tile(device.entities.state_of_charge, {
    color: "green",
    features: [{ type: "bar-gauge" }],
    features_position: "inline",
    ...FULL_WIDTH,
  });

export const actionButton = (label, icon, action, data, options) => ({
  type: "shortcut",
  label,
  icon,
  tap_action: { action: "perform-action", perform_action: `echonet_energy.${action}`, data },
  ...options,
});

export const unless = (entity, states) =>
  entity && { visibility: [{ condition: "state", entity, state_not: states }] };

export function graph(hours, lines) {
  const entities = lines.filter((line) => line.entity);
  if (!entities.length) return undefined;
  return { type: "history-graph", hours_to_show: hours, entities, ...FULL_WIDTH };
}

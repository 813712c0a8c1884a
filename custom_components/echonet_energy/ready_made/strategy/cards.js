// Home Assistant's own cards. Each function gives nothing when its entity is missing.

export const FULL_WIDTH = { grid_options: { columns: "full" } };

const CONTROLS = {
  switch: { features: [{ type: "toggle" }], features_position: "inline" },
  select: { features: [{ type: "select-options" }], hide_state: true },
  number: { features: [{ type: "numeric-input", style: "slider" }] },
};

export const section = (cards, options) => ({
  type: "grid",
  cards: cards.flat().filter(Boolean),
  ...options,
});

export const heading = (text, options) => ({ type: "heading", heading: text, ...options });

export const note = (content) => ({ type: "markdown", text_only: true, content });

// Leads to the device's page, and shows a fault for as long as there is one.
export const deviceHeading = (device, icon) =>
  heading(device.name, {
    icon,
    tap_action: {
      action: "navigate",
      navigation_path: `/config/devices/device/${device.id}`,
    },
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

export const tiles = (device, keys) => keys.map((key) => tile(device.entities[key]));

export const chargeBar = (device) =>
  tile(device.entities.state_of_charge, {
    color: "green",
    features: [{ type: "bar-gauge" }],
    features_position: "inline",
    ...FULL_WIDTH,
  });

export const actionButton = (name, icon, action, data) => ({
  type: "button",
  name,
  icon,
  icon_height: "24px",
  tap_action: { action: "perform-action", perform_action: `echonet_energy.${action}`, data },
  grid_options: { columns: 4, rows: 2 },
});

export function graph(hours, lines) {
  const entities = lines.filter((line) => line.entity);
  if (!entities.length) return undefined;
  return { type: "history-graph", hours_to_show: hours, entities, ...FULL_WIDTH };
}

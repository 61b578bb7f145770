// Gamepads and six-axis mice steer the tip, and rumble with the force that the hand should feel.

import type { Connection, Snapshot } from "./connection";

export const gamepadPeriod = 0.03;

function withoutDrift(axis = 0): number {
  return Math.abs(axis) < 0.12 ? 0 : axis;
}

/** Along x, y and z, then about them, each from -1 to 1. */
function deflections(pad: Gamepad): number[] {
  const axis = (index: number): number => withoutDrift(pad.axes[index]);
  if (pad.mapping !== "standard" && pad.axes.length >= 6) return [axis(0), -axis(1), -axis(2), axis(3), -axis(4), -axis(5)];
  const pair = (plus: number, minus: number): number => (pad.buttons[plus]?.value ?? 0) - (pad.buttons[minus]?.value ?? 0);
  return [axis(0), -axis(1), -axis(3), pair(13, 12), pair(15, 14), -axis(2)];
}

export function pollGamepads(connection: Connection, snapshot: Snapshot, size: number): void {
  if (document.hidden || connection.isBusy || snapshot.activity === "replaying" || snapshot.activity === "sending") return;
  for (const pad of navigator.getGamepads?.() ?? []) {
    const amounts = pad ? deflections(pad) : [];
    if (!pad || amounts.every((amount) => amount === 0)) continue;
    connection.send({
      action: "nudge",
      shift: amounts.slice(0, 3).map((amount) => amount * 0.25 * size * gamepadPeriod),
      turn: amounts.slice(3).map((amount) => amount * 0.8 * gamepadPeriod),
    });
    const strength = Math.min(1, Math.hypot(...snapshot.force));
    if (strength > 0.02) {
      pad.vibrationActuator?.playEffect("dual-rumble", { duration: 100, strongMagnitude: strength }).catch(() => undefined);
    }
  }
}

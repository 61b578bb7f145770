// What the server says, and the one connection to it. All kinematics happens there.

export type Point = [number, number, number];
/** The three columns of a rotation, then a position. */
export type Pose = number[];
export type Role = "passive" | "actuated" | "sensed" | "coupled" | "dimension";

export interface Shape {
  name: string;
  link: number;
  kind: "box" | "sphere" | "cylinder" | "capsule" | "stl" | "obj" | "dae";
  pose: Pose;
  size: Point;
  colour?: number[];
  mesh?: number;
}

export interface Rod {
  name: string;
  kind: "beam" | "flex" | "spoke" | "slide" | "cable";
  links: [number, number];
  ends: [Point, Point];
}

export interface Joint {
  link: number;
  kind: "hinge" | "slide" | "ball" | "base" | "winch";
  parameter: number;
  at?: Point;
}

/** A limit of null is none. */
export interface Parameter {
  name: string;
  role: Role;
  unit: "m" | "rad" | "";
  low: number | null;
  high: number | null;
  speed: number | null;
  acceleration: number | null;
  effort: number | null;
}

export interface Drawing {
  edition: number;
  name: string;
  size: number;
  mobility: number;
  loops: number;
  shapes: Shape[];
  obstacles: Shape[];
  rods: Rod[];
  joints: Joint[];
  frames: { name: string; link: number; inputLink: number; pose: Pose }[];
  anchors: Point[];
  parameters: Parameter[];
  /** What the check for collisions does not see. */
  leftOut: string[];
  numbers: { group: string; label: string; value: number; unit: string }[];
}

export interface Snapshot {
  revision: number;
  edition: number;
  links: Pose[];
  values: number[];
  tip: number;
  position: Point;
  pins: number[];
  contacts: [string, string][];
  margin: number;
  /** As a share of the strongest. */
  force: Point;
  loads: number[] | null;
  message: string;
  fileError: string;
  edited: boolean;
  activity: "idle" | "recording" | "replaying" | "sending";
  samples: number;
  hardware: "none" | "disarmed" | "armed";
}

export interface Command {
  action: string;
  [argument: string]: unknown;
}

export function address(route: string): string {
  return route + location.search;
}

export class Connection {
  private revision = -1;
  private drawing?: Drawing;
  private waiting: Command[] = [];
  private busy = false;
  private arrivals = Promise.resolve();

  constructor(
    private readonly onDrawing: (drawing: Drawing) => void,
    private readonly onSnapshot: (snapshot: Snapshot) => void,
    private readonly onLoss: () => void,
  ) {}

  get isBusy(): boolean {
    return this.busy;
  }

  async follow(): Promise<void> {
    for (;;) {
      try {
        await this.receive(await fetch(`${address("/snapshot")}&after=${this.revision}`));
      } catch {
        this.onLoss();
        this.revision = -1;
        await new Promise((resume) => setTimeout(resume, 2000));
      }
    }
  }

  /** Commands go one at a time, and one with `replaces` overtakes its like in the queue. Stop never waits. */
  send(command: Command, replaces = false): void {
    if (command.action === "stop") {
      this.waiting = [];
      void this.post(command);
      return;
    }
    if (replaces && this.waiting.at(-1)?.action === command.action) this.waiting.pop();
    this.waiting.push(command);
    if (!this.busy) void this.drain();
  }

  private async drain(): Promise<void> {
    this.busy = true;
    for (let next = this.waiting.shift(); next; next = this.waiting.shift()) await this.post(next);
    this.busy = false;
  }

  private async post(command: Command): Promise<void> {
    const body = JSON.stringify({ ...command, edition: this.drawing?.edition });
    await fetch(address("/command"), { method: "POST", body })
      .then((response) => this.receive(response))
      .catch(this.onLoss);
  }

  private async receive(response: Response): Promise<void> {
    const snapshot = (await response.json()) as Snapshot;
    const shown = this.arrivals.then(async () => {
      if (snapshot.revision <= this.revision) return;
      if (snapshot.edition !== this.drawing?.edition) {
        const drawing = (await (await fetch(address("/drawing"))).json()) as Drawing;
        if (drawing.edition !== snapshot.edition) return;
        this.drawing = drawing;
        this.onDrawing(drawing);
      }
      this.revision = snapshot.revision;
      this.onSnapshot(snapshot);
    });
    this.arrivals = shown.catch(() => undefined);
    await shown;
  }
}

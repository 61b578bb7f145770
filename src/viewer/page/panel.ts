// The side panel: readings, sliders, the task's buttons and the file's numbers.

import { address, type Connection, type Drawing, type Parameter, type Snapshot } from "./connection";
import { create, element } from "./elements";

function inWords(value: number, unit: Parameter["unit"]): string {
  if (unit === "rad") return `${((value * 180) / Math.PI).toFixed(1)}°`;
  return unit === "m" ? `${(value * 1000).toFixed(Math.abs(value) < 1 ? 1 : 0)} mm` : value.toFixed(3);
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export class Panel {
  private readonly sliders: { index: number; input: HTMLInputElement; output: HTMLOutputElement }[] = [];

  constructor(
    private readonly drawing: Drawing,
    private readonly connection: Connection,
  ) {
    document.title = `${drawing.name} · MPERL`;
    element("name").textContent = drawing.name;
    element("summary").textContent = `${counted(drawing.mobility, "freedom")}, ${counted(drawing.loops, "loop")}`;
    element("left-out").textContent = drawing.leftOut.map((omission) => `Collisions leave out ${omission}.`).join(" ");
    element("assembly").hidden = drawing.loops === 0;
    element("dimensions").hidden = drawing.numbers.length === 0;
    element("sliders").replaceChildren(...drawing.parameters.flatMap((parameter, index) => this.slider(parameter, index)));
    this.listNumbers();
  }

  show(snapshot: Snapshot): void {
    for (const { index, input, output } of this.sliders) {
      if (!input.matches(":active")) input.valueAsNumber = snapshot.values[index];
      output.value = inWords(snapshot.values[index], this.drawing.parameters[index].unit);
    }
    element("tip-name").textContent = this.drawing.frames[snapshot.tip].name;
    element("position").textContent = `${snapshot.position.map((value) => (Math.round(value * 1e4) / 10).toFixed(1)).join(", ")} mm`;
    element<HTMLMeterElement>("margin").value = snapshot.margin ?? 0;
    element("contacts").textContent = snapshot.contacts.slice(0, 3).map(([a, b]) => `${a} touches ${b}`).join("; ");
    element("message").textContent = snapshot.message;
    element("file-error").textContent = snapshot.fileError;

    const hasTask = snapshot.samples > 1 && snapshot.activity === "idle";
    const enable = (id: string, isEnabled: boolean): void => void (element<HTMLButtonElement>(id).disabled = !isEnabled);
    enable("replay", hasTask);
    enable("arm", hasTask && snapshot.hardware === "disarmed");
    enable("send", hasTask && snapshot.hardware === "armed");
    enable("save", snapshot.edited);
    element("release").hidden = snapshot.pins.length === 0;
    element("hardware").hidden = snapshot.hardware === "none";
    element("arm").ariaPressed = String(snapshot.hardware === "armed");
    element("arm").textContent = snapshot.hardware === "armed" ? "Armed" : "Arm hardware";
    element("record").ariaPressed = String(snapshot.activity === "recording");
    element("record").textContent = snapshot.activity === "recording" ? "End recording" : "Record";
    if (hasTask) element("download").setAttribute("href", address("/recording.csv"));
    else element("download").removeAttribute("href");
  }

  private slider({ name, role, unit, low, high }: Parameter, index: number): HTMLElement[] {
    if (role !== "actuated") return [];
    const reach = unit === "m" ? 2 * this.drawing.size : Math.PI;
    const input = create("input", { type: "range", step: "any", min: String(low ?? -reach), max: String(high ?? reach) });
    input.oninput = (): void => this.connection.send({ action: "slide", name, value: input.valueAsNumber }, true);
    const output = create("output", {});
    this.sliders.push({ index, input, output });
    return [create("label", { className: "slider" }, create("span", { title: name }, name), input, output)];
  }

  // After an edit the fields are the same ones, and they are kept so that the focus stays.
  private listNumbers(): void {
    const list = element("numbers");
    const { numbers } = this.drawing;
    const layout = JSON.stringify(numbers.map(({ group, label, unit }) => [group, label, unit]));
    if (list.dataset.layout !== layout) {
      list.dataset.layout = layout;
      list.replaceChildren(
        ...numbers.flatMap(({ group, label, unit }, number) => {
          const input = create("input", { type: "number", step: "any", ariaLabel: `${group} ${label}`.trim() });
          input.onchange = (): void => {
            if (Number.isFinite(input.valueAsNumber)) this.connection.send({ action: "edit", number, value: input.valueAsNumber });
          };
          const row = create("label", { className: "number" }, create("span", {}, label || group), input, create("span", {}, unit));
          return label && group !== numbers[number - 1]?.group ? [create("h2", {}, group), row] : [row];
        }),
      );
    }
    list.querySelectorAll("input").forEach((input, number) => (input.valueAsNumber = numbers[number].value));
  }
}

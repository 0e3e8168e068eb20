// What each form holds, as the service takes it.

function fieldsOf(form) {
  const filled = [...form.elements].filter((each) => each.name && each.value && !["checkbox", "file"].includes(each.type));
  return Object.fromEntries(filled.map((each) => [each.name, each.type === "number" ? each.valueAsNumber : each.value]));
}

/** Only the boxes that the user changed count, so that a change made elsewhere is not undone. */
function presenceIn(form) {
  const changed = [...form.querySelectorAll("[name=worker]")].filter((box) => box.checked !== box.defaultChecked);
  const names = (isChecked) => changed.filter((box) => box.checked === isChecked).map((box) => box.value);
  return { absent: names(true), back: names(false) };
}

export async function actionIn(form) {
  const { action, plan, basedOn, events } = form.dataset;
  const models = [...form.querySelectorAll("[data-model]")].map((each) => [each.dataset.model, each.valueAsNumber]);
  return {
    form: {
      action,
      ...fieldsOf(form),
      ...(await filesIn(form)),
      ...(action === "presence" && presenceIn(form)),
      ...(models.length && { units: Object.fromEntries(models) }),
      ...(plan && { plan: JSON.parse(plan), based_on: Number(basedOn) }),
      ...(events && { events: JSON.parse(events) }),
    },
  };
}

export const studyIn = fieldsOf;

export async function uploadIn(form) {
  const mapped = [...form.querySelectorAll("[data-column]")].filter((each) => each.value.trim());
  const columns = Object.fromEntries(mapped.map((each) => [each.dataset.column, [each.value]]));
  return { ...fieldsOf(form), ...(await filesIn(form)), columns };
}

async function filesIn(form) {
  const chosen = {};
  for (const { name, files } of form.querySelectorAll("[type=file]")) {
    if (files.length) chosen[name] = { name: files[0].name, content: await asBase64(files[0]) };
  }
  return chosen;
}

function asBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(new Error("The file cannot be read. If it has changed, choose it again."));
    reader.readAsDataURL(file);
  });
}

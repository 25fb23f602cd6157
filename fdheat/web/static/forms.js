// A new case, and the forms that change a layered body or a fin.

export function mountForms(files) {
  return files;
}

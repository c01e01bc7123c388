% Octave wrote the files beside this one with: octave-cli write.m
A = [1 2i; 3 4];
Problem = struct("name", "HB/test", "A", sparse(A), "id", 7, "b", [1; 2]);
run.model.U = A;
run.note = sprintf("a\n# name: z\n# type: scalar\n3");
list = {"x", 2 * A, {3 * A}};
steps = struct("U", {4 * A, 5 * A});
L = 4;
for format = {"v7", "text", "hdf5"}
  save(["-" format{1}], ["octave." format{1}], "Problem", "run", "list", "steps", "L");
end

//! Lowers declarations: functions, variables, types and enumerators.

use super::Lowering;
use crate::syntax::dump::Raw;
use crate::syntax::locate::Level;
use crate::syntax::{Constant, Function, Kind, Number, Span, Type, Variable};

impl Lowering<'_> {
    pub(super) fn external_declaration(&mut self, raw: &Raw) {
        match raw.kind {
            "FunctionDecl" if raw.is_in_program() && !raw.is_implicit => {
                self.function_declaration(raw);
            }
            "VarDecl" if raw.is_in_program() => {
                let variable = self.declare(raw);
                if !self.unit.globals.contains(&variable)
                    && !self.program.test_names.contains(&*raw.name)
                {
                    self.unit.globals.push(variable);
                }
                if self.program.variables[variable].declared.is_none()
                    && raw.storage_class != "extern"
                {
                    let declarator = self.declarator(raw, variable);
                    self.program.definitions.extend(declarator);
                }
            }
            _ => self.type_declaration(raw),
        }
    }

    pub(super) fn local_declaration(&mut self, raw: &Raw) -> Option<usize> {
        if raw.kind != "VarDecl" {
            self.type_declaration(raw);
            return None;
        }
        let variable = self.declare(raw);
        self.declarator(raw, variable)
    }

    fn type_declaration(&mut self, raw: &Raw) {
        match raw.kind {
            "TypedefDecl" => {
                let meaning = self.declared_type(raw);
                self.types.define(&raw.name, meaning);
            }
            "RecordDecl" => self.record(raw),
            "EnumDecl" => self.enumeration(raw),
            _ => {}
        }
    }

    fn declared_type(&mut self, raw: &Raw) -> Type {
        let ty = self.type_of(raw);
        if let (Type::Record(name), Some(fields)) = (ty.innermost(), self.untagged.take()) {
            self.program.records.entry(name.clone()).or_insert(fields);
        }
        ty
    }

    fn record(&mut self, raw: &Raw) {
        let mut fields = Vec::new();
        for member in &raw.inner {
            match member.kind {
                "FieldDecl" if !member.name.is_empty() => {
                    fields.push((member.name.to_string(), self.declared_type(member)))
                }
                _ => self.type_declaration(member),
            }
        }
        self.untagged = None;
        if fields.is_empty() || !raw.is_in_program() {
            return;
        }
        if raw.name.is_empty() {
            self.untagged = Some(fields.into());
        } else {
            self.program
                .records
                .insert((*raw.name).into(), fields.into());
        }
    }

    fn enumeration(&mut self, raw: &Raw) {
        let family = self.program.span_of(raw, Level::Invocation);
        let mut next = 0;
        for member in raw
            .inner
            .iter()
            .filter(|member| member.kind == "EnumConstantDecl")
        {
            let initializer = member.inner.iter().find(|child| child.is_expression());
            let value = initializer.and_then(stated_value).unwrap_or(next);
            next = value.wrapping_add(1);
            self.enumerators.insert(member.id.to_owned(), value);
            let (Some(name_span), Some(family)) = (self.name_span(member), family) else {
                continue;
            };
            if self.program.constant_named(&member.name).is_none() {
                let value_span =
                    initializer.and_then(|each| self.program.span_of(each, Level::Invocation));
                let name = member.name.to_string();
                self.program.add_constant(Constant {
                    name,
                    value: Number::Integer(value),
                    name_span,
                    value_span,
                    family,
                });
            }
        }
    }

    fn name_span(&self, raw: &Raw) -> Option<Span> {
        self.program.place_of(raw.loc.as_ref()?, Level::Invocation)
    }

    pub(super) fn declare(&mut self, raw: &Raw) -> usize {
        let name_span = self.name_span(raw);
        let is_automatic =
            self.function.is_some() && !["static", "extern"].contains(&raw.storage_class);
        let lacks_value = is_automatic && raw.kind == "VarDecl" && raw.init.is_empty();
        let variable = Variable {
            name: raw.name.to_string(),
            ty: self.declared_type(raw),
            name_span,
            whole_span: self.program.span_of(raw, Level::Invocation),
            extent: name_span
                .zip(self.block)
                // A local that an `#include` declares is taken to be in scope only at the end of the block.
                .map(|(name, block)| {
                    if name.file == block.file {
                        name.at_end().through(block)
                    } else {
                        block.at_end()
                    }
                }),
            is_automatic,
            is_read_only: raw.is_read_only(),
            is_library: false,
            declared: None,
            first_write: lacks_value.then_some(usize::MAX),
        };
        let index = match self.function {
            Some(function) => {
                self.program.variables.push(variable);
                self.program.functions[function]
                    .locals
                    .push(self.program.variables.len() - 1);
                self.program.variables.len() - 1
            }
            None => {
                let file = name_span
                    .filter(|_| raw.storage_class == "static")
                    .map(|span| span.file);
                self.program.global(file, variable)
            }
        };
        self.variables.insert(raw.id.to_owned(), index);
        index
    }

    pub(super) fn referenced_variable(&mut self, declaration: &Raw) -> usize {
        self.variables
            .get(declaration.id)
            .copied()
            .unwrap_or_else(|| {
                let (name, ty) = (declaration.name.to_string(), self.type_of(declaration));
                self.program.global(
                    None,
                    Variable {
                        name,
                        ty,
                        is_library: true,
                        ..Variable::default()
                    },
                )
            })
    }

    /// The node runs from the variable's name to the end of its initializer.
    fn declarator(&mut self, raw: &Raw, variable: usize) -> Option<usize> {
        let (name, whole) = (
            self.name_span(raw)?,
            self.program.span_of(raw, Level::Invocation)?,
        );
        let initializer = raw
            .inner
            .iter()
            .find(|child| child.is_expression() && !raw.init.is_empty());
        let initializer = initializer.and_then(|each| self.expression(each, Level::Invocation));
        let children = initializer
            .into_iter()
            .filter(|&each| self.span(each).start >= name.end)
            .collect();
        let ty = self.type_of(raw);
        let span = Span {
            end: whole.end.max(name.end),
            ..name
        };
        let node = self.add(Kind::Declarator(variable), span, ty.clone(), children);
        let declared = &mut self.program.variables[variable];
        (
            declared.declared,
            declared.name_span,
            declared.whole_span,
            declared.ty,
        ) = (Some(node), Some(name), Some(whole), ty);
        Some(node)
    }

    fn function_declaration(&mut self, raw: &Raw) -> Option<()> {
        if !self.unit.functions.iter().any(|known| *known == raw.name) {
            self.unit.functions.push(raw.name.to_string());
        }
        let body = raw
            .inner
            .iter()
            .find(|child| child.kind == "CompoundStmt")?;
        let (span, name_span) = (
            self.program.span_of(raw, Level::Invocation)?,
            self.name_span(raw)?,
        );
        let body_span = self.program.span_of(body, Level::Invocation)?;
        let is_known = self
            .program
            .function_named(&raw.name)
            .is_some_and(|known| known.span == span);
        let opening = (body_span.file, self.program.lines(body_span).0);
        if is_known
            || !self.program.text(body_span).starts_with('{')
            || self.program.omitted.contains(&opening)
        {
            return None;
        }
        let index = self.program.functions.len();
        let returns = if let Type::Function(returns) = self.type_of(raw) {
            (*returns).clone()
        } else {
            Type::Unknown
        };
        self.program
            .function_names
            .insert(raw.name.to_string(), index);
        self.program.functions.push(Function {
            name: raw.name.to_string(),
            span,
            name_span,
            returns,
            parameters: Vec::new(),
            locals: Vec::new(),
            body: 0,
            is_pure: false,
            globals_used: Vec::new(),
            unit: self.program.units.len(),
            globals_visible: self.unit.globals.len(),
            functions_visible: self.unit.functions.len(),
        });
        (self.function, self.block) = (Some(index), Some(body_span));
        let parameters = raw
            .inner
            .iter()
            .filter(|child| child.kind == "ParmVarDecl")
            .map(|each| self.declare(each));
        self.program.functions[index].parameters = parameters.collect();
        let body = self.statement(body);
        (self.function, self.block) = (None, None);
        self.program.functions[index].body = body?;
        Some(())
    }
}

fn stated_value(raw: &Raw) -> Option<i64> {
    match &raw.value {
        Some(value) => value.as_str()?.parse().ok(),
        None => stated_value(raw.inner.first()?),
    }
}
